#pragma once

#include "LoopEmitter.h"

namespace aptc::codegen {

/// Jumps to one of the targets whose bit in `enabled` is set, of which there is at least one. Their chances are equal,
/// except that a `favourite`, which is always enabled, goes first in most ties.
void emitTieBreak(LoopEmitter &emitter, llvm::ArrayRef<Value *> enabled, llvm::ArrayRef<llvm::BasicBlock *> targets,
                  std::optional<size_t> favourite);

} // namespace aptc::codegen
