#pragma once

#include "LoopEmitter.h"

namespace aptc::codegen {

/// Jumps to one of the targets whose bit in `enabled` is set, of which there is at least one. Their chances are equal
/// while AptcLoop::evenTies is set. Otherwise the first of the `preferred` sets that has an enabled target goes first.
void emitTieBreak(LoopEmitter &emitter, llvm::ArrayRef<Value *> enabled, llvm::ArrayRef<llvm::BasicBlock *> targets,
                  llvm::ArrayRef<uint64_t> preferred);

} // namespace aptc::codegen
