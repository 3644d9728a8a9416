#pragma once

#include "Mdp.h"

namespace aptc::probability {

/// The choices that lead from a range of states into that same range, by their targets.
class Predecessors {
public:
  struct Link {
    StateId source;
    ChoiceId choice;
  };

  Predecessors(const Mdp &mdp, StateId first, StateId end, Budget &budget) : first(first), starts(end - first + 2) {
    const auto forEachLink = [&](const auto &visit) {
      for (StateId state = first; state < end; ++state) {
        budget.pollRarely();
        for (const ChoiceId choice : mdp.choicesOf(state))
          for (const Outcome outcome : mdp.outcomesOf(choice))
            if (outcome.target >= first && outcome.target < end)
              visit(outcome.target - first, Link{state, choice});
      }
    };
    // A counting sort, in which each list's start is first its cursor, one place further up.
    forEachLink([&](StateId target, Link) { ++starts[target + 2]; });
    for (size_t index = 2; index < starts.size(); ++index)
      starts[index] += starts[index - 1];
    links.resize(starts.back());
    forEachLink([&](StateId target, Link link) { links[starts[target + 1]++] = link; });
  }

  [[nodiscard]] std::span<const Link> of(StateId state) const {
    return {links.data() + starts[state - first], links.data() + starts[state - first + 1]};
  }

private:
  StateId first;
  std::vector<uint32_t> starts;
  std::vector<Link> links;
};

} // namespace aptc::probability
