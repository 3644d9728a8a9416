#include "Optimum.h"

#include <map>
#include <queue>

namespace aptc::probability {
namespace {

/// A set of numbers that gives up its least first.
class Worklist {
public:
  explicit Worklist(size_t size) : words(size / 64 + 1) {}

  void add(size_t number) {
    uint64_t &word = words[number / 64];
    if (word == 0)
      occupied.push(number / 64);
    word |= uint64_t{1} << number % 64;
  }
  [[nodiscard]] bool empty() const { return occupied.empty(); }
  size_t take() {
    uint64_t &word = words[occupied.top()];
    const size_t number = 64 * occupied.top() + std::countr_zero(word);
    if ((word &= word - 1) == 0)
      occupied.pop();
    return number;
  }

private:
  std::vector<uint64_t> words;
  std::priority_queue<size_t, std::vector<size_t>, std::greater<>> occupied;
};

/// Works back from a deadline. The value of a node is a step function of the time that is left, and it is computed
/// again only when one that it depends on has changed. So neither time nor memory is spent on each tick.
class Countdown {
public:
  Countdown(const Unfolding &unfolding, Equations &equations, std::vector<Optimum::Decision> &decisions)
      : unfolding(unfolding), quotient(equations.quotient), equations(equations), decisions(decisions),
        deadline(*unfolding.deadline), predecessors(quotient.mdp, FirstState, quotient.mdp.size(), equations.budget),
        componentOf(quotient.firstDelay()), firstDelayTo(quotient.firstDelay(), NoDelay),
        nextDelay(quotient.delays.size()), decided(quotient.firstDelay(), NoChoice), stale(quotient.componentCount()) {
    for (uint32_t component = 0; component < quotient.componentCount(); ++component) {
      for (StateId node = quotient.componentStarts[component]; node < quotient.componentStarts[component + 1]; ++node) {
        componentOf[node] = component;
        equations.values[node] = equations.values[Miss];
      }
      stale.add(component);
    }
    for (uint32_t delay = 0; delay < quotient.delays.size(); ++delay)
      nextDelay[delay] = std::exchange(firstDelayTo[quotient.delays[delay].target], delay);
  }

  void run() {
    for (uint64_t solved = 1;; advance()) {
      for (; !stale.empty(); ++solved) {
        update(stale.take());
        if (solved % 4096 == 0)
          equations.budget.report({.states = quotient.mdp.size(),
                                   .transitions = quotient.mdp.outcomeCount(),
                                   .solved = static_cast<double>(left) / static_cast<double>(deadline + 1.0)});
      }
      if (changes.empty())
        return;
    }
  }

private:
  static constexpr uint32_t NoDelay = UINT32_MAX;

  /// A delay gets the value that its target had with that much less time left.
  struct Change {
    Bounds value;
    uint32_t delay;
  };

  /// The most time that can be left when a run is in a node.
  [[nodiscard]] rt::Ticks mostLeft(StateId node) const { return deadline - unfolding.earliest[quotient.leaders[node]]; }

  void advance() {
    auto due = changes.extract(changes.begin());
    left = due.key();
    for (const Change &change : due.mapped()) {
      equations.values[quotient.firstDelay() + change.delay] = change.value;
      stale.add(componentOf[quotient.delays[change.delay].source]);
    }
  }

  void update(size_t component) {
    const StateId first = quotient.componentStarts[component];
    const StateId end = quotient.componentStarts[component + 1];
    if (left > mostLeft(first))
      return;
    before.assign(equations.values.data() + first, equations.values.data() + end);
    equations.solve(component);
    for (StateId node = first; node < end; ++node) {
      if (unfolding.keepsNames && std::exchange(decided[node], equations.policy[node]) != equations.policy[node])
        decisions.push_back({node, deadline - left, decided[node]});
      if (equations.values[node] == before[node - first])
        continue;
      for (const Predecessors::Link link : predecessors.of(node))
        if (link.source >= end)
          stale.add(componentOf[link.source]);
      for (uint32_t delay = firstDelayTo[node]; delay != NoDelay; delay = nextDelay[delay])
        if (const Quotient::Delay &wait = quotient.delays[delay]; wait.ticks <= mostLeft(wait.source) - left)
          changes[left + wait.ticks].push_back({equations.values[node], delay});
    }
  }

  const Unfolding &unfolding;
  const Quotient &quotient;
  Equations &equations;
  std::vector<Optimum::Decision> &decisions;
  const rt::Ticks deadline;
  const Predecessors predecessors;
  std::vector<uint32_t> componentOf;
  std::vector<uint32_t> firstDelayTo; ///< By node: a list of delays, linked through `nextDelay`.
  std::vector<uint32_t> nextDelay;
  std::vector<ChoiceId> decided; ///< By node: the choice of its latest decision.

  rt::Ticks left = 0;
  Worklist stale;                                   ///< Components.
  std::map<rt::Ticks, std::vector<Change>> changes; ///< By the time left.
  std::vector<Bounds> before;
};

} // namespace

Optimum optimize(const Unfolding &unfolding, const Quotient &quotient, Objective objective, Real tolerance,
                 Budget &budget) {
  // Errors add up along a path, which may pass through each component once for each tick before a deadline.
  constexpr Real Margin = 16;
  const Real visits = static_cast<Real>(std::max<size_t>(quotient.cyclicComponents, 1)) *
                      (static_cast<Real>(unfolding.deadline.value_or(0)) + 1);
  Equations equations(quotient, objective, std::max(tolerance / Margin / visits, 256 * quotient.mdp.roundoff), budget);
  Optimum optimum;
  if (unfolding.deadline) {
    Countdown(unfolding, equations, optimum.decisions).run();
    std::ranges::sort(optimum.decisions);
  } else {
    for (size_t component = 0; component < quotient.componentCount(); ++component) {
      equations.solve(component);
      if (component % 4096 == 0)
        equations.report(quotient.componentStarts[component]);
    }
    for (StateId node = FirstState; unfolding.keepsNames && node < quotient.firstDelay(); ++node)
      optimum.decisions.push_back({node, rt::Never, equations.policy[node]});
  }
  optimum.value = equations.values[quotient.start];
  return optimum;
}

} // namespace aptc::probability
