#include "Analysis.h"

namespace aptc::probability {
namespace {

Bounds complementOf(Bounds bounds) {
  if (bounds.low == bounds.high && (bounds.low == 0 || bounds.low == 1))
    return {1 - bounds.low, 1 - bounds.low};
  return {std::max<Real>(1 - bounds.high - LDBL_EPSILON, 0), std::min<Real>(1 - bounds.low + LDBL_EPSILON, 1)};
}

Bounds narrowerOf(Bounds one, Bounds other) {
  return {std::max(one.low, other.low), std::min(one.high, other.high)};
}

} // namespace

Analysis::Analysis(const Unfolding &unfolding, Real tolerance, Budget &budget)
    : unfolding(unfolding), predecessors(unfolding.mdp, 0, unfolding.mdp.size(), budget), mdp(unfolding.mdp),
      tolerance(tolerance), budget(budget), permitted(mdp.choiceCount(), true) {
  groups.emplace(mdp, predecessors, permitted, budget);
  const auto letsTimePass = [&](StateId leader) {
    return leader < FirstState || groups->endlessWaitOf(leader) != NoChoice;
  };
  mustFreeze = avoid(mdp, predecessors, *groups, letsTimePass, permitted, budget)[groups->leaderOf(FirstState)];
  barsChoices = std::ranges::count(permitted, false) != 0;
  if (unfolding.deadline)
    groupWithinInstants();
  quotient.emplace(mdp, *groups, permitted, unfolding.deadline.has_value(), budget);
}

/// Where time counts, states are alike only if a run gets from one to another without waiting.
void Analysis::groupWithinInstants() {
  Permitted steps(mdp.choiceCount());
  for (ChoiceId choice = 0; choice < mdp.choiceCount(); ++choice)
    steps[choice] = groups->isInner(choice) && permitted[choice] && mdp.waitOf(choice) == 0;
  groups.emplace(mdp, predecessors, std::move(steps), budget);
}

Bounds Analysis::valueOf(Objective objective) {
  Optimum optimum = optimize(unfolding, *quotient, objective, tolerance, budget);
  ensure(0 <= optimum.value.low && optimum.value.low <= optimum.value.high, "the bounds on a value have crossed");
  decisions = std::move(optimum.decisions);
  return optimum.value;
}

Analysis::Split Analysis::split(bool mostHits) {
  const Bounds hits = valueOf({Objective::Quantity::Hits, mostHits});
  const Bounds rest = complementOf(hits);
  if (rest.error() <= tolerance / 4)
    return {hits, rest};
  // What is left of 1 has lost its digits. The decisions have too, so those of this second pass replace them.
  const Bounds misses = valueOf({Objective::Quantity::Misses, !mostHits});
  return {narrowerOf(hits, complementOf(misses)), narrowerOf(misses, rest)};
}

Bounds Analysis::expectedTime(bool greatest) {
  // A quotient without alternatives has no way to stay in a group, nor any choice that risks Miss.
  if (!greatest && hasAlternatives()) {
    quotient.reset();
    avoid(mdp, predecessors, *groups, [](StateId leader) { return leader == Hit; }, permitted, budget);
    groupWithinInstants();
    quotient.emplace(mdp, *groups, permitted, false, budget);
  }
  return valueOf({Objective::Quantity::Time, greatest});
}

} // namespace aptc::probability
