#pragma once

#include "aptc/Verify/Explore.h"
#include "aptc/Verify/Tables.h"

/// When a search by ticks leaves the tables for the tree engine, and when it gives up there.
namespace aptc::verify {

/// Calls `search` until it gets through, with new tables or what the old ones have learnt. Returns false if some local
/// state cannot be put in tables.
bool searchByTables(const Subject &subject, LabelTable &labels, const ExploreOptions &questions,
                    llvm::function_ref<void(Tables &)> search);

/// Throws Untabled if a state has too many slots, given the most components that begin at once.
void admitSlots(const Tables &tables, size_t slots, size_t largestSpawn);
/// Throws Untabled if the tables have grown nearly as fast as the search, which has found so many states.
void admitLocalStates(const Tables &tables, size_t states);

/// The most words that the tree engine's encoding of a state may have.
size_t stateWordLimit(const rt::Model &model, const rt::Encoding &initial, const Limits &limits);
/// Throws Inconclusive if a state has more.
void admitStateWords(const rt::Encoding &state, size_t limit);

} // namespace aptc::verify
