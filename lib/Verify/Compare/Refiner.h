#pragma once

#include "aptc/Verify/Bisimulation.h"

namespace aptc::verify {

/// The coarsest stable partition, with classes in no particular order. Under Branching every silent step must lead
/// to a lower-numbered state.
Partition refine(const Lts &lts, Bisimilarity relation, Budget &budget);

} // namespace aptc::verify
