// Finds the populations in a system's start, and follows each through the locations by constant propagation, in which
// the indices of its `par`s count as constants.

#include "aptc/System/Analysis/Populations.h"

#include <algorithm>
#include <set>

namespace aptc::sys {
namespace {

/// Populations times the edges that each can reach. Past this, the rest count as if a step had spawned them.
constexpr int64_t MaxFollowedEdges = 200'000;

bool readsOnlyIndices(Expressions &expressions, const Population &population, const Expr *expr) {
  return std::ranges::all_of(expressions.freeVariables(expr), [&](const Variable *variable) {
    return std::ranges::count(population.families, variable, &Family::index) > 0;
  });
}

} // namespace

int64_t Population::size() const {
  Wide count = 1;
  for (const Family *family : families) {
    const Binder index{family->index, BinderKind::Enumerated, family->low, family->high};
    count = std::min<Wide>(count * std::clamp<Wide>(index.size(), 0, INT64_MAX), INT64_MAX);
  }
  return static_cast<int64_t>(count);
}

Populations::Populations(const System &system)
    : system(system), reachedLater(system.locations.size()), reachedBy(system.locations.size()) {
  for (const Location &location : system.locations)
    for (const Edge &edge : location.edges)
      forEachEnter(edge.outcome, [&](const Enter &enter, bool spawns) {
        if (spawns)
          markReachedLater(enter.location);
      });
  collect(system.start, {});
  for (Population &population : initial) {
    if (work > MaxFollowedEdges)
      markReachedLater(population.spawns[0]->location);
    else
      follow(population);
  }
}

void Populations::markReachedLater(LocationId id) {
  for (std::vector<LocationId> pending{id}; !pending.empty();) {
    const LocationId next = pending.back();
    pending.pop_back();
    if (reachedLater[next])
      continue;
    reachedLater[next] = true;
    for (const Edge &edge : system.locations[next].edges)
      forEachEnter(edge.outcome, [&](const Enter &enter, bool) { pending.push_back(enter.location); });
  }
}

void Populations::collect(const OutcomeRef &outcome, Population context) {
  Expressions &expressions = *system.expressions;
  const auto collectByChance = [&] {
    bool isOneComponent = true;
    forEachOutcome(outcome, [&](const Outcome &each) {
      isOneComponent &= !std::holds_alternative<Fork>(each) && !std::holds_alternative<Family>(each);
    });
    forEachEnter(outcome, [&](const Enter &enter, bool) { context.spawns.push_back(&enter); });
    for (const Enter *spawn : context.spawns)
      isOneComponent &= spawn->location == context.spawns[0]->location;
    if (isOneComponent && !context.spawns.empty())
      initial.push_back(context);
    else
      for (const Enter *spawn : context.spawns)
        markReachedLater(spawn->location);
  };
  std::visit(Overloaded{[&](const Spawn &spawn) { initial.emplace_back(context).spawns = {&spawn.enter}; },
                        [&](const Branch &branch) {
                          Population otherwise = context;
                          context.conditions.push_back(branch.condition);
                          otherwise.conditions.push_back(expressions.negate(branch.condition));
                          collect(branch.yes, context);
                          collect(branch.no, otherwise);
                        },
                        [&](const Checked &checked) { collect(checked.rest, context); },
                        [&](const Fork &fork) {
                          for (const OutcomeRef &part : fork.parts)
                            collect(part, context);
                        },
                        [&](const Family &family) {
                          context.families.push_back(&family);
                          collect(family.member, context);
                        },
                        [&](const Chance &) { collectByChance(); }, [](const auto &) {}},
             *outcome);
}

void Populations::follow(Population &population) {
  Expressions &expressions = *system.expressions;
  std::set<LocationId> changed;
  const auto meet = [&](const Enter &enter, const std::function<const Expr *(const Expr *)> &fix) {
    const auto [entry, added] = population.fixed.try_emplace(enter.location);
    const size_t before = entry->second.size();
    const Variables &variables = system.locations[enter.location].variables;
    for (size_t i = 0; i < variables.size(); ++i) {
      const auto known = entry->second.find(variables[i]);
      if (!added && known == entry->second.end())
        continue;
      const Expr *value = variables[i]->type->isInstant ? nullptr : fix(enter.values[i]);
      if (added && value != nullptr)
        entry->second[variables[i]] = value;
      else if (!added && value != known->second)
        entry->second.erase(known);
    }
    if (added)
      reachedBy[enter.location].push_back(&population);
    if (added || entry->second.size() != before)
      changed.insert(enter.location);
  };
  for (const Enter *spawn : population.spawns)
    meet(*spawn, [&](const Expr *value) { return readsOnlyIndices(expressions, population, value) ? value : nullptr; });
  while (!changed.empty()) {
    const LocationId id = changed.extract(changed.begin()).value();
    for (const Edge &edge : system.locations[id].edges) {
      ++work;
      forEachEnter(edge.outcome, [&](const Enter &enter, bool spawns) {
        if (!spawns)
          meet(enter, [&](const Expr *value) { return fixedValue(population, id, value); });
      });
    }
  }
}

const Expr *Populations::fixedValue(const Population &population, LocationId id, const Expr *expr,
                                    const Variables &free) const {
  const Substitution &values = population.fixed.at(id);
  const bool isFixed = std::ranges::all_of(system.expressions->freeVariables(expr), [&](const Variable *variable) {
    return values.contains(variable) || std::ranges::count(free, variable) > 0;
  });
  return isFixed ? system.expressions->substitute(expr, values) : nullptr;
}

} // namespace aptc::sys
