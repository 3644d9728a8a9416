#pragma once

#include "LoopEmitter.h"

namespace aptc::codegen {

/// Ends the present block with a jump to one of the targets whose bit in `enabled` is set, each with equal chance. At
/// least one must be set.
void emitTieBreak(LoopEmitter &emitter, llvm::ArrayRef<Value *> enabled, llvm::ArrayRef<llvm::BasicBlock *> targets);

} // namespace aptc::codegen
