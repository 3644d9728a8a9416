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

Bounds Equations::evaluate(StateId node, ChoiceId &choice) const {
  const auto choices = mdp.choicesOf(node);
  choice = choices.front();
  Bounds best = evaluateChoice(node, choice);
  for (ChoiceId other = choice + 1; other <= choices.back(); ++other) {
    const Bounds value = evaluateChoice(node, other);
    if (objective.prefers(objective.assured(value), objective.assured(best)))
      choice = other;
    best = objective.greatest ? Bounds{std::max(best.low, value.low), std::max(best.high, value.high)}
                              : Bounds{std::min(best.low, value.low), std::min(best.high, value.high)};
  }
  return best;
}

/// The value of taking the choice again and again, until it leads to another node.
Bounds Equations::evaluateChoice(StateId node, ChoiceId choice) const {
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
  Bounds sum;
  Bounds hull{Infinity, 0};
  Real weight = 0;
  for (const auto [target, odds] : outcomes) {
    if (target == node)
      continue;
    const Bounds next = values[target];
    const Real probability = mdp.probabilities[odds];
    sum = {sum.low + probability * next.low, sum.high + probability * next.high};
    hull = {std::min(hull.low, next.low), std::max(hull.high, next.high)};
    weight += probability;
  }
  // A mean lies between the values that it is taken of, which keeps a probability of 0 or 1 exact.
  const Real error = 2 * mdp.roundoff;
  const Real low = sum.low < Negligible ? 0 : sum.low / weight * (1 - error);
  const Real high = std::max(sum.high, Negligible) / weight * (1 + error);
  return {std::max(low, hull.low), std::min(high, hull.high)};
}

} // namespace aptc::probability
