#include "Equations.h"

#include "Cycle.h"

namespace aptc::probability {

Equations::Equations(const Quotient &quotient, Objective objective, Real allowance, Budget &budget)
    : quotient(quotient), mdp(quotient.mdp), objective(objective), allowance(allowance), budget(budget),
      values(mdp.size()), policy(mdp.size()) {
  budget.admit(values.bytes() + policy.bytes());
  if (!objective.isTime())
    values[objective.quantity == Objective::Quantity::Hits ? Hit : Miss] = {1, 1};
  std::fill(values.data() + quotient.firstDelay(), values.data() + mdp.size(), values[Miss]);
}

void Equations::solve(size_t component) {
  const StateId first = quotient.componentStarts[component];
  const StateId end = quotient.componentStarts[component + 1];
  budget.pollRarely();
  if (end - first == 1)
    values[first] = evaluate(first, policy[first]);
  else
    solveCycle(*this, first, end);
}

/// The value of taking the choice again and again, until it leads to another node.
[[gnu::always_inline]] inline Bounds Equations::evaluateChoice(StateId node, ChoiceId choice) const {
  const std::span<const Outcome> outcomes = mdp.outcomesOf(choice);
  if (outcomes.size() == 1) {
    if (outcomes[0].target == node)
      return {Infinity, Infinity};
    const Bounds next = values[outcomes[0].target];
    if (!objective.isTime() || mdp.waitOf(choice) == 0)
      return next;
    const Real cost = costOf(choice);
    return {(next.low + cost) * (1 - 2 * LDBL_EPSILON), (next.high + cost) * (1 + 2 * LDBL_EPSILON)};
  }
  Bounds mean;
  bool repeats = false;
  for (const auto [target, odds] : outcomes) {
    repeats |= target == node;
    if (target != node)
      mean = {mean.low + mdp.probabilities[odds] * values[target].low,
              mean.high + mdp.probabilities[odds] * values[target].high};
  }
  const bool isTiny = mean.low < Negligible;
  if (isTiny)
    mean = {0, mean.high + Negligible};
  if (repeats) {
    Real weight = 0;
    for (const auto [target, odds] : outcomes)
      weight += target != node ? mdp.probabilities[odds] : 0;
    mean = {mean.low / weight, mean.high / weight};
  }
  const Real error = 2 * mdp.roundoff;
  mean = {mean.low * (1 - error), mean.high * (1 + error)};
  if (!isTiny && (mean.high < 1 || objective.isTime()))
    return mean;
  // A mean lies between the values that it is taken of, which keeps a value of 0 or 1 exact.
  const Bounds hull = hullOf(node, choice);
  return {std::max(mean.low, hull.low), std::min(mean.high, hull.high)};
}

Bounds Equations::hullOf(StateId node, ChoiceId choice) const {
  Bounds hull{Infinity, 0};
  for (const Outcome outcome : mdp.outcomesOf(choice))
    if (outcome.target != node)
      hull = {std::min(hull.low, values[outcome.target].low), std::max(hull.high, values[outcome.target].high)};
  return hull;
}

Bounds Equations::evaluate(StateId node, ChoiceId &choice) const {
  Bounds best = objective.greatest ? Bounds{} : Bounds{Infinity, Infinity};
  choice = mdp.choicesOf(node).front();
  for (const ChoiceId other : mdp.choicesOf(node)) {
    const Bounds value = evaluateChoice(node, other);
    if (objective.prefers(objective.assured(value), objective.assured(best)))
      choice = other;
    best = objective.greatest ? Bounds{std::max(best.low, value.low), std::max(best.high, value.high)}
                              : Bounds{std::min(best.low, value.low), std::min(best.high, value.high)};
  }
  return best;
}

} // namespace aptc::probability
