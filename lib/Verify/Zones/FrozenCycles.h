#pragma once

#include "Legs.h"

namespace aptc::verify {

struct FrozenCycle {
  std::vector<Leg> legs; ///< From the start.
  size_t loopLegs = 0;   ///< This many of the last form the cycle.
};

/// Looks among the stored zones of a search for a cycle of steps in none of whose states time can pass. If it finds
/// none there is none, but one that it finds is sure to be real only if the search keeps ends.
std::optional<FrozenCycle> findFrozenCycle(const ZoneContext &context, const ZoneSearch &search);

} // namespace aptc::verify
