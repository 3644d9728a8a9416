#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {
namespace {

bool onlyDraws(const Location &location) {
  if (!location.timeless || !location.invariants.empty() || location.edges.size() != 1)
    return false;
  const Edge &edge = location.edges[0];
  return edge.guards.empty() && edge.binders.size() == 1 && edge.binders[0].isChance();
}

} // namespace

void drawAhead(System &system) {
  // With one component there are no ties to settle.
  if (!hasSeveralComponents(system))
    return;
  Expressions &expressions = *system.expressions;
  std::map<LocationId, Binder> moved;
  for (LocationId id = 0; id < std::ssize(system.locations); ++id)
    if (Location &location = system.locations[id]; onlyDraws(location)) {
      const Binder &binder = moved[id] = std::exchange(location.edges[0].binders, {})[0];
      location.variables.push_back(binder.variable);
    }
  if (moved.empty())
    return;
  mapOutcomes(system, [&](const OutcomeRef &outcome) {
    return mapEnters(outcome, [&](Enter enter, bool spawns) {
      const auto found = moved.find(enter.location);
      if (found == moved.end())
        return enterOrSpawn(std::move(enter), spawns);
      Binder binder = found->second;
      binder.variable = expressions.copyOf(binder.variable);
      enter.values.push_back(expressions.use(binder.variable));
      substitute(expressions, binder.arguments, valuesOf(system, enter));
      return makeOutcome(Chance{std::move(binder), enterOrSpawn(std::move(enter), spawns)});
    });
  });
}

} // namespace aptc::sys
