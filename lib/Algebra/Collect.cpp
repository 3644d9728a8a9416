// Merges and sorts summands.

#include "Summand.h"

#include <algorithm>

namespace aptc::algebra {
namespace {

bool isPlain(const Summand &summand) {
  return summand.isUnconditional() && isConstant(summand.time);
}

/// Summands with constant times come first, by time. Those with the same binders, guard and time are neighbours.
bool precedes(const Summand &a, const Summand &b) {
  auto ids = [](const Summand &summand) {
    std::vector<uint32_t> result;
    for (const SumBinder &binder : summand.sums)
      result.push_back(binder.variable->id);
    for (const Expr *condition : summand.guard.conditions)
      result.push_back(condition->id);
    return result;
  };
  auto key = [&](const Summand &summand) {
    return std::tuple<bool, size_t, const Affine &, const Inequalities &>(!isPlain(summand), summand.integrals.size(),
                                                                          summand.time, summand.guard.inequalities);
  };
  if (const auto order = key(a) <=> key(b); order != 0)
    return order < 0;
  if (const auto order = ids(a) <=> ids(b); order != 0)
    return order < 0;
  return compare(a.atom, b.atom) < 0;
}

} // namespace

/// Whether `narrow` adds nothing to `wide`, which has the same atom.
bool Collector::covers(const Summand &wide, const Summand &narrow) {
  auto within = [](const auto &few, const auto &many) {
    return std::ranges::all_of(few, [&](const auto &member) { return std::ranges::count(many, member) > 0; });
  };
  if (wide.time != narrow.time || wide.delayed != narrow.delayed || !within(wide.sums, narrow.sums) ||
      !within(wide.integrals, narrow.integrals) || !within(wide.guard.conditions, narrow.guard.conditions))
    return false;
  const Inequalities system = known(narrow);
  return std::ranges::all_of(wide.guard.inequalities, [&](const Affine &bound) { return math.implies(system, bound); });
}

void Collector::addUncovered(std::vector<Summand> &kept, Summand summand) {
  // Leaving a covered summand in is harmless, so the search is bounded.
  constexpr size_t maxCompared = 64;
  if (kept.size() <= maxCompared) {
    if (std::ranges::any_of(kept, [&](const Summand &other) { return covers(other, summand); }))
      return;
    std::erase_if(kept, [&](const Summand &other) { return covers(summand, other); });
  }
  kept.push_back(std::move(summand));
}

/// A3.
void Collector::mergeActions(std::vector<Summand> &actions) {
  const size_t before = actions.size();
  std::ranges::sort(actions, precedes);
  actions.erase(std::ranges::unique(actions).begin(), actions.end());
  if (!std::ranges::all_of(actions, isPlain)) {
    std::map<std::pair<const Node *, Affine>, std::vector<Summand>> alike;
    for (Summand &action : std::exchange(actions, {})) {
      std::vector<Summand> &group = alike[{action.atom, action.time}];
      addUncovered(group, std::move(action));
    }
    for (auto &[key, group] : alike)
      std::ranges::move(group, std::back_inserter(actions));
    std::ranges::sort(actions, precedes);
  }
  if (actions.size() < before)
    use(axiom::A3);
}

Lifetimes Collector::lifetimes(const std::vector<Summand> &summands) {
  // No term holds this variable: the standard ones that integrals bind are numbered from 0.
  Lifetimes result{terms.standardVariable(terms.module.timeType, SIZE_MAX - 1)};
  const Affine until = math.affine(result.variable);
  auto lastTick = [](const Summand &summand) {
    return summand.time - (summand.atom->kind == Kind::Dead || summand.atom->kind == Kind::Kept ? 1 : 0);
  };
  int64_t latest = -1;
  for (const Summand &summand : summands) {
    if (isPlain(summand))
      latest = std::max(latest, constantOf(lastTick(summand)));
  }
  if (latest >= 0)
    result.cases.push_back({.guard = {{constantForm(latest) - until, until}}});

  std::set<Inequalities> seen;
  for (const Summand &summand : summands) {
    if (isPlain(summand))
      continue;
    Summand lifetime{summand.sums, summand.integrals, summand.guard};
    lifetime.guard.inequalities.push_back(until);
    lifetime.guard.inequalities.push_back(lastTick(summand) - until);
    const bool repeated =
        lifetime.sums.empty() && lifetime.guard.conditions.empty() && !seen.insert(lifetime.guard.inequalities).second;
    if (repeated)
      continue;
    dropUnusedBinders(lifetime);
    if (simplify(lifetime))
      addUncovered(result.cases, std::move(lifetime));
  }
  return result;
}

/// INT7 to INT9: only the last of the times at which a term can idle matters.
Summand Collector::idleSummand(Summand lifetime, const Variable *until) {
  Inequalities &inequalities = lifetime.guard.inequalities;
  const Expr *atom = terms.module.use(until);
  auto isUpper = [&](const Affine &bound) { return coefficientOf(bound, atom) < 0; };
  const auto upper = std::ranges::find_if(inequalities, isUpper);
  lifetime.atom = terms.make(Kind::Delta);
  if (std::ranges::count_if(inequalities, isUpper) == 1 && coefficientOf(*upper, atom) == -1) {
    lifetime.time = *upper + atomForm(atom);
    if (math.rounder(constantOf(lifetime.time) + 1, constantOf(lifetime.time))) {
      lifetime.time = lifetime.time + 1;
      lifetime.atom = terms.make(Kind::Dead);
    }
    std::erase_if(inequalities, [&](const Affine &bound) { return coefficientOf(bound, atom) != 0; });
    inequalities.push_back(lifetime.time);
  } else {
    lifetime.time = atomForm(atom);
    lifetime.integrals.push_back(until);
  }
  simplify(lifetime);
  return lifetime;
}

std::vector<Summand> Collector::collect(std::vector<Summand> summands) {
  terms.spend(std::ssize(summands) - 1);
  std::vector<Summand> actions;
  std::vector<Summand> idle;
  for (Summand &summand : summands) {
    summand.delayed &= summand.atom->kind == Kind::Kept;
    if (summand.atom->isIdle())
      idle.push_back(std::move(summand));
    else if (simplify(summand))
      actions.push_back(std::move(summand));
  }
  mergeActions(actions);

  Lifetimes explicitly = lifetimes(idle);
  if (explicitly.cases.empty())
    return actions;
  const Axioms usedBefore = used;
  const Lifetimes anyway = lifetimes(actions);
  used = usedBefore;
  for (Summand &lifetime : explicitly.cases) {
    if (std::ranges::none_of(anyway.cases, [&](const Summand &other) { return covers(other, lifetime); }))
      actions.push_back(idleSummand(std::move(lifetime), explicitly.variable));
  }
  std::ranges::sort(actions, precedes);
  return actions;
}

} // namespace aptc::algebra
