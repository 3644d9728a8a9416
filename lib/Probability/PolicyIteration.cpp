#include "PolicyIteration.h"

namespace aptc::probability {
namespace {

/// As a share of the node's value. It is millions of times the rounding error of a Quad, and yet adds up to no more
/// than 1e-8 over 1e19 moves.
constexpr Quad Bonus = 1e-27L;

} // namespace

PolicyIteration::PolicyIteration(Equations &equations, std::span<const StateId> nodes,
                                 std::vector<ChoiceId> firstPolicy)
    : equations(equations), mdp(equations.mdp), objective(equations.objective), nodes(nodes),
      indices(nodes.back() - nodes.front() + 1, NoState), policy(std::move(firstPolicy)) {
  assert(policy.size() == nodes.size());
  for (uint32_t index = 0; index < nodes.size(); ++index) {
    indices[nodes[index] - nodes.front()] = index;
    hasAlternatives |= mdp.choicesOf(nodes[index]).size() > 1;
    for (const ChoiceId choice : mdp.choicesOf(nodes[index]))
      outcomeCount += std::ssize(mdp.outcomesOf(choice));
  }
}

uint32_t PolicyIteration::indexOf(StateId node) const {
  return node >= nodes.front() && node <= nodes.back() ? indices[node - nodes.front()] : NoState;
}

template <typename Visit>
void PolicyIteration::forEachMove(StateId node, ChoiceId choice, const Visit &visit) const {
  const std::span<const Outcome> outcomes = mdp.outcomesOf(choice);
  if (outcomes.size() == 1)
    return visit(outcomes[0].target, Quad{1});
  Quad total = 0;
  for (const auto [target, odds] : outcomes)
    total += target != node ? mdp.probabilities[odds] : 0;
  for (const auto [target, odds] : outcomes)
    if (target != node)
      visit(target, mdp.probabilities[odds] / total);
}

Quad PolicyIteration::valueOf(StateId node, ChoiceId choice, Side side, std::span<const Quad> inside) const {
  Quad sum = equations.costOf(choice);
  forEachMove(node, choice, [&](StateId target, Quad probability) {
    if (const uint32_t index = indexOf(target); index == NoState)
      sum += probability * (objective.*side)(equations.values[target]);
    else if (!inside.empty())
      sum += probability * inside[index];
  });
  return sum;
}

std::vector<Quad> PolicyIteration::valuesUnder(const Elimination &chain, Side side) const {
  std::vector<Quad> values(nodes.size());
  for (size_t index = 0; index < nodes.size(); ++index)
    values[index] = valueOf(nodes[index], policy[index], side, {});
  chain.solve(values);
  return values;
}

bool PolicyIteration::run(int64_t work) {
  // A round costs a few passes over the outcomes, besides its elimination.
  constexpr int64_t Passes = 4;
  constexpr uint64_t BytesOfNode = 400;
  if (nodes.size() * BytesOfNode > equations.budget.limits().memory / 4)
    return false;
  while ((work -= Passes * outcomeCount) >= 0) {
    Elimination chain(nodes.size());
    for (uint32_t row = 0; row < nodes.size(); ++row) {
      equations.budget.pollRarely();
      forEachMove(nodes[row], policy[row], [&](StateId target, Quad probability) {
        if (const uint32_t column = indexOf(target); column == NoState)
          chain.addExit(row, probability);
        else
          chain.addWeight(row, column, probability);
      });
    }
    if (!chain.factor(work, equations.budget))
      return false;
    const std::vector<Quad> values = valuesUnder(chain, &Objective::conceivable);
    if (!hasAlternatives) {
      conclude(chain, values);
      return true;
    }
    // Only rounding can keep the policy changing for so long.
    if (++rounds > 100 + 2 * nodes.size())
      return true;
    if (!withBonus && improve(values, values, Bonus) != 0)
      continue;
    withBonus = true;
    std::vector<Quad> beyond = values;
    chain.solve(beyond);
    for (size_t index = 0; index < nodes.size(); ++index) {
      const Quad gain = Bonus * beyond[index];
      if (!(gain <= values[index] / 2))
        return true;
      beyond[index] = objective.greatest ? values[index] + gain : values[index] - gain;
    }
    if (improve(beyond, values, -Bonus / 2) == 0) {
      conclude(chain, beyond);
      return true;
    }
  }
  return false;
}

size_t PolicyIteration::improve(std::span<const Quad> value, std::span<const Quad> scale, Quad margin) {
  size_t count = 0;
  for (size_t index = 0; index < nodes.size(); ++index) {
    equations.budget.pollRarely();
    Quad bar = value[index] + (objective.greatest ? margin : -margin) * scale[index];
    for (const ChoiceId choice : mdp.choicesOf(nodes[index])) {
      if (const Quad rival = valueOf(nodes[index], choice, &Objective::conceivable, value);
          objective.prefers(rival, bar)) {
        bar = rival;
        policy[index] = choice;
        ++count;
      }
    }
  }
  return count;
}

void PolicyIteration::conclude(const Elimination &chain, std::span<const Quad> beyond) {
  // By the Markov chain tree theorem, each value is a ratio of sums of products that have one weight from each row.
  const Real error = 4 * static_cast<Real>(nodes.size() + 1) * mdp.roundoff;
  const std::vector<Quad> assured = valuesUnder(chain, &Objective::assured);
  for (size_t index = 0; index < nodes.size(); ++index) {
    const auto low = static_cast<Real>(objective.greatest ? assured[index] : beyond[index]);
    const auto high = static_cast<Real>(objective.greatest ? beyond[index] : assured[index]);
    // A chain may be too slow even for the range of a Quad, and then gives no number.
    if (!(high < Infinity) || !(low < Infinity))
      continue;
    Bounds &value = equations.values[nodes[index]];
    value = {std::max(value.low, low < Negligible ? 0 : low * (1 - error)),
             std::min(value.high, std::max(high, Negligible) * (1 + error))};
    equations.policy[nodes[index]] = policy[index];
  }
}

} // namespace aptc::probability
