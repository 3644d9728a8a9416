#pragma once

#include "ZoneSearch.h"

/// A *trap* is a state from which no run ends or lets time grow without bound, unless the environment helps. On a grid
/// each trap leads to a cycle within one instant. In dense time its steps may instead crowd towards an open bound.
namespace aptc::verify {

/// Some ages of the zone from which no run ends or lets one unit of the clocks pass. Every trap leads to such ages.
std::optional<Zone> findTrappedPart(const ZoneContext &context, Discrete state, const Zone &zone);

/// The first node of a search with such ages that crowd towards an open bound, or NoState. It is sure to hold a trap
/// that some run reaches only if the search keeps ends.
StateId findTrap(const ZoneContext &context, const ZoneSearch &search);

} // namespace aptc::verify
