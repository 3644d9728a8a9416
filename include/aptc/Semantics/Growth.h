#pragma once

#include "aptc/Semantics/Budget.h"
#include "aptc/Semantics/Tables.h"

/// When a search leaves the tables for the tree engine, or gives up on them.
namespace aptc::semantics {

/// Throws Untabled if a state has too many slots, given the most components that begin at once.
void admitSlots(const Tables &tables, size_t slots, size_t largestSpawn);
/// Throws Untabled if the tables have grown nearly as fast as the search, which has found so many states.
void admitLocalStates(const Tables &tables, size_t states);
/// Throws Inconclusive if a search that keeps starting again has let the tables outgrow its limits.
void admitRestart(const Tables &tables, Budget &budget);

} // namespace aptc::semantics
