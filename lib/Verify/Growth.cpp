#include "aptc/Verify/Growth.h"

#include "Exploring.h"

#include <fmt/core.h>

namespace aptc::verify {

bool searchByTables(const Subject &subject, LabelTable &labels, const ExploreOptions &questions,
                    llvm::function_ref<void(Tables &)> search) {
  TableOptions options{.sendsInstants = !readsInstantsOfLabels(subject, questions)};
  for (std::optional<Tables> tables; true;) {
    try {
      if (!tables)
        tables.emplace(subject, labels, options);
      search(*tables);
      return true;
    } catch (const RelevanceGrew &) {
      continue;
    } catch (const Untabled &) {
      if (!tables || !tables->hasStoredDifferences())
        return false;
      options.storesDifferences = false;
      tables.reset();
    }
  }
}

void admitSlots(const Tables &tables, size_t slots, size_t largestSpawn) {
  constexpr size_t Spare = 48;
  constexpr size_t Growth = 4;
  if (slots <= Spare + Growth * largestSpawn)
    return;
  SourceLoc loc;
  for (LocalId state = 1; state < tables.size(); ++state)
    for (const Move &move : tables[state].moves)
      if (std::ranges::any_of(move.effects, [](const Effect &effect) { return !effect.spawned.empty(); }))
        loc = move.edge->loc;
  throw Untabled{{loc, "this step spawns more and more components"}};
}

void admitLocalStates(const Tables &tables, size_t states) {
  // Tables cost far more for each local state than the tree engine does for a state.
  constexpr size_t ManyLocalStates = 100'000;
  if (tables.size() > ManyLocalStates && tables.size() > states / 4)
    throw Untabled{{tables[tables.size() - 1].location->loc, "this process has nearly as many states as the system"}};
}

size_t stateWordLimit(const rt::Model &model, const rt::Encoding &initial, const Limits &limits) {
  constexpr size_t Least = 2048;
  constexpr size_t Growth = 8;
  if (limits.stateWords != 0)
    return limits.stateWords;
  size_t words = initial.size();
  for (const rt::Location &location : model.locations)
    words = std::max<size_t>(words, location.width);
  return std::max(Least, Growth * words);
}

void admitStateWords(const rt::Encoding &state, size_t limit) {
  if (state.size() > limit)
    throw Inconclusive(fmt::format(
        "a state has grown past {} words, as by unbounded recursion or spawning; raise --max-state-words", limit));
}

} // namespace aptc::verify
