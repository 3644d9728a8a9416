#include "aptc/Symbolic/Affine.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {
namespace {

constexpr size_t MaxTimers = 4;

void forEachCondition(Location &location, const std::function<void(Condition &)> &visit) {
  for (Invariant &invariant : location.invariants)
    std::ranges::for_each(invariant.alternatives, visit);
  std::ranges::for_each(location.edges, visit);
}

void forEachBound(Condition &condition, const std::function<void(Bound &)> &visit) {
  std::ranges::for_each(condition.window.from, visit);
  std::ranges::for_each(condition.window.until, visit);
}

/// The sums, without their constants, that the location's windows need whatever its data. Those under a guard could
/// fail.
std::vector<Affine> sumsOf(Expressions &expressions, Location &location) {
  std::vector<Affine> sums;
  forEachCondition(location, [&](Condition &condition) {
    const bool enumerates = !condition.binders.empty() && condition.binders[0].kind == BinderKind::Enumerated;
    forEachBound(condition, [&](const Bound &bound) {
      Affine sum = toAffine(expressions, bound.time);
      sum.constant = 0;
      if (condition.guards.empty() && !enumerates && sum.terms.size() > 1 && sums.size() < MaxTimers &&
          std::ranges::count(sums, sum) == 0 && !readsBinder(expressions, bound.time, condition))
        sums.push_back(std::move(sum));
    });
  });
  return sums;
}

} // namespace

void precomputeTimes(System &system) {
  Expressions &expressions = *system.expressions;
  std::vector<Exprs> added(system.locations.size());
  for (size_t id = 0; id < added.size(); ++id) {
    Location &location = system.locations[id];
    if (location.timeless)
      continue;
    for (const Affine &sum : sumsOf(expressions, location)) {
      const std::string name = added[id].empty() ? "timer" : "timer_" + std::to_string(added[id].size() + 1);
      const Variable *timer = expressions.addTemporal(name, system.module().instantType);
      location.variables.push_back(timer);
      added[id].push_back(toExpr(expressions, sum));
      forEachCondition(location, [&](Condition &condition) {
        forEachBound(condition, [&](Bound &bound) {
          if (const Affine time = toAffine(expressions, bound.time); time.terms == sum.terms)
            bound.time = toExpr(expressions, toAffine(expressions, expressions.use(timer)).shifted(time.constant));
        });
      });
    }
  }
  mapOutcomes(system, [&](const OutcomeRef &outcome) {
    return mapEnters(outcome, [&](Enter enter, bool spawns) {
      Substitution values;
      for (size_t i = 0; i < enter.values.size(); ++i)
        values[system.locations[enter.location].variables[i]] = enter.values[i];
      for (const Expr *sum : added[enter.location])
        enter.values.push_back(expressions.substitute(sum, values));
      return enterOrSpawn(std::move(enter), spawns);
    });
  });
}

} // namespace aptc::sys
