// Values of 0 and 1 are found from the graph. The rest are closed in on from both sides by iteration, which is quick
// unless runs stay long in the component. Policy iteration does not mind that, but its elimination is slow on a large
// and tangled graph. So the two take turns, with twice as much work allowed each time.

#include "Cycle.h"

#include "PolicyIteration.h"

namespace aptc::probability {
namespace {

class CycleSolver {
public:
  CycleSolver(Equations &equations, StateId first, StateId end)
      : equations(equations), mdp(equations.mdp), objective(equations.objective), values(equations.values),
        first(first), end(end), firstChoice(mdp.choicesOf(first).front()),
        predecessors(mdp, first, end, equations.budget), isOpen(end - first, true) {}

  void run() {
    fixNodesWorth(0, !objective.greatest);
    if (!objective.isTime())
      fixNodesWorth(1, objective.greatest);
    for (StateId node = first; node < end; ++node)
      if (isOpen[node - first])
        open.push_back(node);
    if (open.empty())
      return;
    startFromExits();
    std::optional<PolicyIteration> direct;
    bool directMayHelp = true;
    for (int64_t sweeps = equations.allowance < TightAllowance ? 4 * FirstSweeps : FirstSweeps;; sweeps *= 2) {
      const Real gapBefore = totalGap();
      if (iterate(sweeps))
        return;
      if (directMayHelp) {
        if (!direct)
          direct.emplace(equations, open, nearestExits());
        // A step of an elimination costs several of an iteration.
        directMayHelp = !direct->run(LeastDirectWork + sweeps * outcomeCount / 8);
        if (isPrecise())
          return;
      } else if (!(totalGap() < 0.99L * gapBefore) && sweeps * outcomeCount > PatientWork) {
        return;
      }
    }
  }

private:
  static constexpr int64_t FirstSweeps = 8;
  /// Below this there are many components to solve, and an elimination would add few digits to what iteration finds.
  static constexpr Real TightAllowance = 1e-10L;
  static constexpr int64_t LeastDirectWork = 200'000;
  static constexpr int64_t PatientWork = 10'000'000;

  [[nodiscard]] bool isInside(StateId node) const { return node >= first && node < end && isOpen[node - first]; }

  /// Fixes the greatest set of nodes in which some choice, or else every choice, costs nothing and leads only into the
  /// set or to that very value.
  void fixNodesWorth(Real value, bool someChoice) {
    std::vector<bool> keeps(mdp.choicesOf(end - 1).back() + 1 - firstChoice);
    std::vector<uint32_t> spare(end - first); // How many more choices a node must lose to be out of the set.
    std::vector<StateId> dropped;
    const auto fits = [&](Outcome to) { return isInside(to.target) || values[to.target] == Bounds{value, value}; };
    for (StateId node = first; node < end; ++node) {
      if (!isInside(node))
        continue;
      uint32_t count = 0;
      for (const ChoiceId choice : mdp.choicesOf(node))
        count += keeps[choice - firstChoice] =
            equations.costOf(choice) == 0 && std::ranges::all_of(mdp.outcomesOf(choice), fits);
      spare[node - first] = someChoice ? count : count == mdp.choicesOf(node).size();
      if (spare[node - first] == 0)
        dropped.push_back(node);
    }
    for (size_t next = 0; next < dropped.size(); ++next) {
      for (const auto [source, choice] : predecessors.of(dropped[next])) {
        if (keeps[choice - firstChoice] && spare[source - first] != 0 && --spare[source - first] == 0)
          dropped.push_back(source);
        keeps[choice - firstChoice] = false;
      }
    }
    for (StateId node = first; node < end; ++node) {
      if (spare[node - first] == 0)
        continue;
      isOpen[node - first] = false;
      values[node] = {value, value};
      const auto choices = mdp.choicesOf(node);
      equations.policy[node] =
          *std::ranges::find_if(choices, [&](ChoiceId choice) { return keeps[choice - firstChoice]; });
    }
  }

  void startFromExits() {
    Bounds hull{Infinity, 0};
    for (const StateId node : open) {
      for (const ChoiceId choice : mdp.choicesOf(node)) {
        outcomeCount += std::ssize(mdp.outcomesOf(choice));
        for (const Outcome outcome : mdp.outcomesOf(choice)) {
          if (isInside(outcome.target))
            continue;
          const Bounds exit = values[outcome.target];
          hull = {std::min(hull.low, exit.low), std::max(hull.high, exit.high)};
          if (exit.low > 0)
            goal = std::max(goal, exit.error());
        }
      }
    }
    goal += equations.allowance;
    if (objective.isTime()) {
      hull.high = Infinity;
      sojourns.assign(end - first, {0, 1});
    }
    for (const StateId node : open) {
      values[node] = hull;
      equations.policy[node] = mdp.choicesOf(node).front();
    }
  }

  /// For each open node, a choice that may lead nearer to an exit. Under these a run is sure to leave.
  [[nodiscard]] std::vector<ChoiceId> nearestExits() const {
    std::vector<ChoiceId> chosen(end - first, NoChoice);
    std::vector<StateId> reached;
    const auto choose = [&](StateId node, ChoiceId choice) {
      if (isInside(node) && chosen[node - first] == NoChoice) {
        chosen[node - first] = choice;
        reached.push_back(node);
      }
    };
    for (const StateId node : open)
      for (const ChoiceId choice : mdp.choicesOf(node))
        if (!std::ranges::all_of(mdp.outcomesOf(choice), [&](Outcome outcome) { return isInside(outcome.target); }))
          choose(node, choice);
    for (size_t next = 0; next < reached.size(); ++next)
      for (const auto [source, choice] : predecessors.of(reached[next]))
        choose(source, choice);
    std::erase(chosen, NoChoice);
    return chosen;
  }

  /// Returns whether the values are precise enough.
  bool iterate(int64_t sweeps) {
    for (; sweeps > 0; --sweeps) {
      if (!sojourns.empty())
        seekUpperBound();
      size_t precise = 0;
      for (const StateId node : open) {
        equations.budget.pollRarely();
        ChoiceId choice = NoChoice;
        const Bounds next = equations.evaluate(node, choice);
        Bounds &value = values[node];
        if (objective.prefers(objective.assured(next), objective.assured(value)))
          equations.policy[node] = choice;
        value = {std::max(value.low, next.low), std::min(value.high, next.high)};
        precise += isPrecise(value);
      }
      if (precise == open.size())
        return true;
      equations.report(first + precise);
    }
    return false;
  }

  /// One sweep towards a first upper bound on an expected time. The value of each node is at most its `cost`, plus
  /// `stays` times the greatest value. Once no `stays` is over a half, that is at most twice the greatest cost.
  void seekUpperBound() {
    Sojourn most{0, 0};
    for (const StateId node : open) {
      equations.budget.pollRarely();
      Sojourn best = objective.greatest ? Sojourn{0, 0} : Sojourn{0, Infinity};
      for (const ChoiceId choice : mdp.choicesOf(node)) {
        Sojourn sum{equations.costOf(choice), 0};
        for (const auto [target, odds] : mdp.outcomesOf(choice)) {
          const Sojourn next = isInside(target) ? sojourns[target - first] : Sojourn{values[target].high, 0};
          sum = {sum.cost + mdp.probabilities[odds] * next.cost, sum.stays + mdp.probabilities[odds] * next.stays};
        }
        if (objective.greatest)
          best = {std::max(best.cost, sum.cost), std::max(best.stays, sum.stays)};
        else if (sum.stays < best.stays)
          best = sum;
      }
      sojourns[node - first] = best;
      most = {std::max(most.cost, best.cost), std::max(most.stays, best.stays)};
    }
    if (most.stays > 0.5L)
      return;
    // Twice that again covers the rounding, and makes sure that each node improves on it and so gets its policy.
    for (const StateId node : open)
      values[node].high = std::min(values[node].high, 4 * most.cost);
    sojourns = {};
  }

  [[nodiscard]] bool isPrecise(Bounds value) const {
    return value.high - value.low <= goal * value.low || value.high < Negligible / DBL_EPSILON;
  }
  [[nodiscard]] bool isPrecise() const {
    return std::ranges::all_of(open, [&](StateId node) { return isPrecise(values[node]); });
  }
  [[nodiscard]] Real totalGap() const {
    Real sum = 0;
    for (const StateId node : open)
      sum += values[node].high - values[node].low;
    return sum;
  }

  struct Sojourn {
    Real cost;
    Real stays;
  };

  Equations &equations;
  const Mdp &mdp;
  const Objective objective;
  PagedArray<Bounds> &values;
  const StateId first;
  const StateId end;
  const ChoiceId firstChoice;
  const Predecessors predecessors;
  std::vector<bool> isOpen; ///< From `first` on: the graph has not fixed the node's value.
  std::vector<StateId> open;
  int64_t outcomeCount = 0;      ///< Of the open nodes.
  Real goal = 0;                 ///< The relative error that is small enough.
  std::vector<Sojourn> sojourns; ///< From `first` on, while an expected time has no upper bound.
};

} // namespace

void solveCycle(Equations &equations, StateId first, StateId end) {
  CycleSolver(equations, first, end).run();
}

} // namespace aptc::probability
