#pragma once

#include "Search.h"

namespace aptc::verify {

/// The shortest cycle of urgent states through the first state that lies on one: the states in order, with that one at
/// both ends. Empty if there is none among the expanded states.
std::vector<StateId> findZenoCycle(Search &search, Budget &budget);

} // namespace aptc::verify
