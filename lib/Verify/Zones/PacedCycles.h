#pragma once

#include "Legs.h"

namespace aptc::verify {

struct PacedCycle {
  std::vector<Leg> legs; ///< From the start, and once round the cycle.
  size_t loopSteps = 0;
};

/// Looks among the stored zones of a search for a cycle at a pace: a Frozen one is a zeno cycle, and a Quiet one is a
/// deadlock. If it finds none there is none, but one that it finds is sure to be real only if the search keeps ends.
std::optional<PacedCycle> findCycleAt(Pace pace, const ZoneContext &context, const ZoneSearch &search);

} // namespace aptc::verify
