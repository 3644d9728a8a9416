// The choice of the next step in a location of a fused loop, under the schedules `random` and `latest`.
#pragma once

#include "LoopEmitter.h"

namespace aptc::codegen {

/// What the variables of a location say of its moves and its life.
struct PacedLocation {
  const plan::Place &place;
  Value *now = nullptr;
  Value *life = nullptr;   ///< The last time at which all components are alive.
  Value *mortal = nullptr; ///< A bit for each component whose life has an end.
  /// The first and the last time of each transition. In a wide location, neighbours that open alike share an entry.
  std::vector<std::pair<Value *, Value *>> windows;
};

/// Fast path: moves the clock and jumps to the target of a transition that is due first, if time can get there.
/// Otherwise it falls through, with every time drawn that the moves keep. The place must be `pacedInLine`.
void emitFirstDue(LoopEmitter &emitter, const PacedLocation &location, llvm::ArrayRef<llvm::BasicBlock *> targets);

} // namespace aptc::codegen
