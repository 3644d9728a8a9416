#pragma once

#include "aptc/Semantics/Budget.h"
#include "aptc/Verify/Lts.h"

namespace aptc::verify {

enum class Bisimilarity : uint8_t {
  Strong,
  /// Silent steps within a class do not count, cycles of them included (the paper's CFAR). Ticks are visible, and a
  /// live state never equals a dead one.
  Branching,
};

/// Classes are numbered in the order of their first states.
struct Partition {
  std::vector<StateId> classOf;
  StateId classCount = 0;
};

Partition partition(const Lts &lts, Bisimilarity relation, Budget &budget);

/// One state for each class, with sorted edges.
Lts quotient(const Lts &lts, const Partition &classes, Bisimilarity relation, Budget &budget);

/// The edges of a state with their targets' classes as targets, sorted and without repeats.
std::vector<Edge> movesToClasses(const Lts &lts, const Partition &classes, StateId state);

/// The quotient, except that under Branching the first states stay apart where the root condition needs it.
Lts minimize(const Lts &lts, Bisimilarity relation, Budget &budget);

} // namespace aptc::verify
