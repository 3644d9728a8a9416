// The search keeps no transitions, so cycles are found by expanding urgent states again.

#include "ZenoCycles.h"

#include "aptc/Semantics/StrongComponents.h"

#include <unordered_map>

namespace aptc::verify {
namespace {

class UrgentGraph {
public:
  UrgentGraph(Search &search, Budget &budget) : search(search), budget(budget) {}

  /// The common case needs no second search: the first step back leads to an ancestor, through urgent states only.
  [[nodiscard]] std::vector<StateId> cycleAlongParents() const {
    const auto [target, source] = search.firstReturn;
    std::vector<StateId> cycle{target};
    for (StateId state = source; state >= target && isUrgent(state); state = search.parents[state]) {
      cycle.push_back(state);
      if (state == target) {
        std::ranges::reverse(cycle);
        return cycle;
      }
    }
    return {};
  }

  StateId firstStateOnCycle() {
    StateId first = NoState;
    StrongComponents components(search.store.size(), [&](StateId state, std::vector<StateId> &out) {
      const size_t before = out.size();
      addSuccessors(state, out);
      if (std::find(out.begin() + static_cast<ptrdiff_t>(before), out.end(), state) != out.end())
        first = std::min(first, state);
    });
    for (StateId root = 0; root < std::min<size_t>(first, search.reentered.size()); ++root) {
      if (!search.reentered[root])
        continue;
      components.search(root, [&](std::span<const StateId> members) {
        if (members.size() > 1)
          first = std::min(first, std::ranges::min(members));
      });
    }
    return first;
  }

  std::vector<StateId> shortestCycleThrough(StateId start) {
    std::unordered_map<StateId, StateId> parents;
    std::vector<StateId> queue{start};
    std::vector<StateId> successors;
    for (size_t next = 0; !parents.contains(start); ++next) {
      successors.clear();
      addSuccessors(queue[next], successors);
      for (const StateId target : successors)
        if (parents.emplace(target, queue[next]).second)
          queue.push_back(target);
    }
    std::vector<StateId> cycle{start};
    do
      cycle.push_back(parents[cycle.back()]);
    while (cycle.back() != start);
    std::ranges::reverse(cycle);
    return cycle;
  }

private:
  [[nodiscard]] bool isUrgent(StateId state) const { return isFrozen(search.activityOf(state)); }

  void addSuccessors(StateId state, std::vector<StateId> &out) {
    budget.pollRarely();
    search.edgesOf(state, edges);
    for (const Edge edge : edges)
      if (isUrgent(edge.target))
        out.push_back(edge.target);
  }

  Search &search;
  Budget &budget;
  std::vector<Edge> edges;
};

} // namespace

std::vector<StateId> findZenoCycle(Search &search, Budget &budget) {
  if (search.firstReturn.first == NoState)
    return {};
  UrgentGraph graph(search, budget);
  if (std::vector<StateId> cycle = graph.cycleAlongParents(); !cycle.empty())
    return cycle;
  const StateId first = graph.firstStateOnCycle();
  return first == NoState ? std::vector<StateId>() : graph.shortestCycleThrough(first);
}

} // namespace aptc::verify
