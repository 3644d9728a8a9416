#include "aptc/Semantics/Growth.h"

#include "aptc/Semantics/StateSpace.h"

namespace aptc::semantics {

void searchOnGrid(const SpaceContext &context, const SpaceOptions &options,
                  llvm::function_ref<void(StateSpace &, const Tables *)> search) {
  TableOptions tableOptions{.sendsInstants = options.sendsInstants};
  for (std::optional<Tables> tables; context.subject.system != nullptr && !options.wholeStates;) {
    try {
      if (!tables)
        tables.emplace(context.subject, context.labels, tableOptions);
      return search(*makeTableSpace(context, *tables), &*tables);
    } catch (const RelevanceGrew &) {
      admitRestart(*tables, context.budget);
    } catch (const Untabled &) {
      if (!tables || !tables->hasStoredDifferences())
        break;
      tableOptions.storesDifferences = false;
      tables.reset();
    }
  }
  search(*makeTreeSpace(context, {context.subject.program()}), nullptr);
}

void admitRestart(const Tables &tables, Budget &budget) {
  // The tables look ahead of the search, so they may hold many local states that it never enters.
  constexpr uint64_t Spare = 100'000;
  budget.poll();
  if (tables.size() > Spare + 4 * budget.limits().states)
    throw Inconclusive("the components alone have more than " + std::to_string(budget.limits().states) +
                       " states; raise --max-states");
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

} // namespace aptc::semantics
