#include "Quotient.h"

#include "aptc/Semantics/StrongComponents.h"

namespace aptc::probability {
namespace {

class QuotientBuilder {
public:
  QuotientBuilder(const Mdp &original, const EndComponents &groups, const Permitted &permitted, bool hasDeadline,
                  Quotient &out, Budget &budget)
      : original(original), groups(groups), permitted(permitted), hasDeadline(hasDeadline), out(out), budget(budget),
        nodes(original.size()) {}

  void run() {
    numberNodes();
    out.start = nodeOf(FirstState);
    out.mdp.probabilities = original.probabilities;
    out.mdp.roundoff = original.roundoff;
    out.mdp.growTo(out.firstDelay());
    for (StateId node = FirstState; node < out.firstDelay(); ++node)
      addChoices(node);
    out.mdp.growTo(out.firstDelay() + static_cast<StateId>(out.delays.size()));
  }

private:
  [[nodiscard]] StateId nodeOf(StateId state) const { return nodes[groups.leaderOf(state)]; }
  [[nodiscard]] bool isDelay(ChoiceId choice) const { return hasDeadline && original.waitOf(choice) != 0; }

  template <typename Visit>
  void forEachExit(StateId leader, const Visit &visit) const {
    budget.pollRarely();
    groups.forEachChoice(leader, [&](StateId, ChoiceId choice) {
      if (permitted[choice] && !groups.isInner(choice))
        visit(choice);
    });
  }

  void numberNodes() {
    for (const StateId end : {Hit, Miss}) {
      nodes[end] = end;
      out.leaders.push(end);
    }
    std::vector<StateId> roots{groups.leaderOf(FirstState)};
    StrongComponents components(original.size(), [&](StateId leader, std::vector<StateId> &successors) {
      forEachExit(leader, [&](ChoiceId choice) {
        for (const Outcome outcome : original.outcomesOf(choice))
          if (outcome.target >= FirstState)
            (isDelay(choice) ? roots : successors).push_back(groups.leaderOf(outcome.target));
      });
    });
    out.componentStarts.push(FirstState);
    while (!roots.empty()) {
      const StateId root = roots.back();
      roots.pop_back();
      components.search(root, [&](std::span<const StateId> members) {
        // Values flow against the order of the search, so an iteration in this order carries them furthest.
        for (size_t index = members.size(); index-- > 0;) {
          nodes[members[index]] = static_cast<StateId>(out.leaders.size());
          out.leaders.push(members[index]);
        }
        out.componentStarts.push(static_cast<StateId>(out.leaders.size()));
        out.cyclicComponents += members.size() > 1;
      });
    }
  }

  void addChoices(StateId node) {
    Mdp &mdp = out.mdp;
    forEachExit(out.leaders[node], [&](ChoiceId choice) {
      for (const Outcome outcome : original.outcomesOf(choice)) {
        StateId target = nodeOf(outcome.target);
        if (isDelay(choice)) {
          out.delays.push_back({node, target, original.waitOf(choice)});
          target = out.firstDelay() + static_cast<StateId>(out.delays.size() - 1);
        }
        mdp.addOutcome({target, outcome.odds});
      }
      mdp.endChoice(original.waitOf(choice));
      out.origins.push(choice);
    });
    if (const ChoiceId wait = groups.endlessWaitOf(out.leaders[node]); wait != NoChoice || mdp.stateIsEmpty()) {
      mdp.addOutcome({Miss, Mdp::Certain});
      mdp.endChoice();
      out.origins.push(wait);
    }
    mdp.endState(node);
    out.hasAlternatives |= mdp.choicesOf(node).size() > 1;
  }

  const Mdp &original;
  const EndComponents &groups;
  const Permitted &permitted;
  const bool hasDeadline;
  Quotient &out;
  Budget &budget;
  PagedArray<StateId> nodes; ///< By leader.
};

} // namespace

Quotient::Quotient(const Mdp &original, const EndComponents &groups, const Permitted &permitted, bool hasDeadline,
                   Budget &budget) {
  QuotientBuilder(original, groups, permitted, hasDeadline, *this, budget).run();
}

} // namespace aptc::probability
