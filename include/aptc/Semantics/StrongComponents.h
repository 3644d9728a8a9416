#pragma once

#include "aptc/Semantics/Ids.h"
#include "aptc/Semantics/PagedArray.h"

#include <vector>

namespace aptc::semantics {

/// Gabow's path-based search for strongly connected components, without recursion. `successors(state, out)` appends
/// to a vector, and is called once for each state reached, so the graph need not be stored.
template <typename Successors>
class StrongComponents {
public:
  StrongComponents(StateId stateCount, Successors successors) : place(stateCount), successors(successors) {}

  /// Passes each component not yet seen that `root` reaches to `visit`, after all that the component reaches.
  template <typename Visit>
  void search(StateId root, Visit visit) {
    if (place[root] == Unseen)
      enter(root);
    while (!path.empty()) {
      if (pending.size() == path.back().firstPending) {
        leave(visit);
        continue;
      }
      const StateId target = pending.back();
      pending.pop_back();
      if (place[target] == Unseen)
        enter(target);
      while (boundaries.back() > place[target])
        boundaries.pop_back();
    }
  }

private:
  static constexpr uint32_t Unseen = 0;
  static constexpr uint32_t Closed = UINT32_MAX;

  struct Frame {
    StateId state;
    size_t firstPending;
  };

  void enter(StateId state) {
    open.push_back(state);
    place[state] = static_cast<uint32_t>(open.size());
    boundaries.push_back(place[state]);
    path.push_back({state, pending.size()});
    successors(state, pending);
  }

  template <typename Visit>
  void leave(Visit &visit) {
    const uint32_t first = place[path.back().state];
    path.pop_back();
    if (boundaries.back() != first)
      return;
    boundaries.pop_back();
    const auto members = std::span<const StateId>(open).subspan(first - 1);
    for (const StateId member : members)
      place[member] = Closed;
    visit(members);
    open.resize(first - 1);
  }

  PagedArray<uint32_t> place; ///< In `open`, from 1; or Unseen, or Closed.
  Successors successors;
  std::vector<StateId> open;        ///< Entered, and in no finished component.
  std::vector<uint32_t> boundaries; ///< The places at which a component may begin.
  std::vector<Frame> path;
  std::vector<StateId> pending; ///< Successors still to follow, of every state on the path.
};

} // namespace aptc::semantics
