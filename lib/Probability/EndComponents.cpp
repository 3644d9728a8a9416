#include "EndComponents.h"

#include "aptc/Semantics/StrongComponents.h"

#include <numeric>

namespace aptc::probability {

/// Takes strongly connected components, rules out the choices that leave them, and does so again wherever that changed
/// anything.
class EndComponents::Refiner {
public:
  Refiner(EndComponents &groups, const Predecessors &predecessors, Budget &budget)
      : mdp(groups.mdp), groups(groups), predecessors(predecessors), budget(budget), moves(mdp.size()),
        changed(mdp.size()) {}

  void run() {
    for (StateId state = 0; state < mdp.size(); ++state) {
      const auto isOther = [&](Outcome outcome) { return outcome.target != state; };
      for (const ChoiceId choice : mdp.choicesOf(state))
        moves[state] += groups.inner[choice] && std::ranges::any_of(mdp.outcomesOf(choice), isOther);
      if (moves[state] == 0)
        isolated.push_back(state);
    }
    cutOffIsolated();
    std::vector<StateId> unsettled;
    for (StateId state = 0; state < mdp.size(); ++state)
      if (moves[state] != 0)
        unsettled.push_back(state);
    while (!unsettled.empty()) {
      regroup(unsettled);
      for (const StateId state : unsettled)
        discardExits(state);
      cutOffIsolated();
      std::erase_if(unsettled, [&](StateId state) { return !changed[groups.leaders[state]]; });
    }
  }

private:
  void regroup(std::span<const StateId> states) {
    StrongComponents components(mdp.size(), [&](StateId state, std::vector<StateId> &out) {
      budget.pollRarely();
      for (const ChoiceId choice : mdp.choicesOf(state))
        if (groups.inner[choice])
          for (const Outcome outcome : mdp.outcomesOf(choice))
            out.push_back(outcome.target);
    });
    for (const StateId root : states) {
      components.search(root, [&](std::span<const StateId> members) {
        changed[members[0]] = false;
        for (size_t index = 0; index < members.size(); ++index) {
          groups.leaders[members[index]] = members[0];
          groups.nextMembers[members[index]] = index + 1 < members.size() ? members[index + 1] : NoState;
        }
      });
    }
  }

  void discardExits(StateId state) {
    const auto leaves = [&](Outcome outcome) { return groups.leaders[outcome.target] != groups.leaders[state]; };
    for (const ChoiceId choice : mdp.choicesOf(state))
      if (groups.inner[choice] && std::ranges::any_of(mdp.outcomesOf(choice), leaves))
        discard(state, choice);
  }

  void discard(StateId state, ChoiceId choice) {
    budget.pollRarely();
    groups.inner[choice] = false;
    changed[groups.leaders[state]] = true;
    if (--moves[state] == 0)
      isolated.push_back(state);
  }

  /// A state that cannot move is a group by itself, so a choice that may lead to it from another is no way to stay.
  void cutOffIsolated() {
    while (!isolated.empty()) {
      const StateId state = isolated.back();
      isolated.pop_back();
      for (const auto [source, choice] : predecessors.of(state))
        if (source != state && groups.inner[choice])
          discard(source, choice);
    }
  }

  const Mdp &mdp;
  EndComponents &groups;
  const Predecessors &predecessors;
  Budget &budget;
  std::vector<uint32_t> moves; ///< By state: how many inner choices may lead to another state.
  std::vector<StateId> isolated;
  std::vector<bool> changed; ///< By leader.
};

EndComponents::EndComponents(const Mdp &mdp, const Predecessors &predecessors, Permitted usable, Budget &budget)
    : mdp(mdp), leaders(mdp.size()), nextMembers(mdp.size(), NoState), inner(std::move(usable)) {
  std::iota(leaders.begin(), leaders.end(), 0);
  Refiner(*this, predecessors, budget).run();
}

ChoiceId EndComponents::endlessWaitOf(StateId leader) const {
  ChoiceId found = NoChoice;
  forEachChoice(leader, [&](StateId, ChoiceId choice) {
    if (inner[choice] && mdp.waitOf(choice) != 0)
      found = choice;
  });
  return found;
}

std::vector<bool> avoid(const Mdp &mdp, const Predecessors &predecessors, const EndComponents &groups,
                        llvm::function_ref<bool(StateId)> isRefuge, Permitted &permitted, Budget &budget) {
  std::vector<uint32_t> exits(mdp.size());
  for (StateId state = 0; state < mdp.size(); ++state)
    for (const ChoiceId choice : mdp.choicesOf(state))
      exits[groups.leaderOf(state)] += permitted[choice] && !groups.isInner(choice);
  std::vector<bool> doomed(mdp.size());
  std::vector<StateId> pending;
  const auto examine = [&](StateId leader) {
    if (exits[leader] == 0 && !isRefuge(leader)) {
      doomed[leader] = true;
      pending.push_back(leader);
    }
  };
  for (StateId state = 0; state < mdp.size(); ++state)
    if (groups.leaderOf(state) == state)
      examine(state);
  std::vector<Predecessors::Link> barred;
  while (!pending.empty()) {
    budget.pollRarely();
    const StateId leader = pending.back();
    pending.pop_back();
    groups.forEachMember(leader, [&](StateId member) {
      for (const Predecessors::Link link : predecessors.of(member)) {
        if (!permitted[link.choice] || groups.isInner(link.choice))
          continue;
        permitted[link.choice] = false;
        barred.push_back(link);
        --exits[groups.leaderOf(link.source)];
        examine(groups.leaderOf(link.source));
      }
    });
  }
  for (const auto [source, choice] : barred)
    permitted[choice] = doomed[groups.leaderOf(source)];
  return doomed;
}

} // namespace aptc::probability
