// Where the schedules `random` and `latest` differ from `earliest`, and whether a loop can follow them.

#include "Common.h"
#include "aptc/Runtime/Loop.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::plan {
namespace {

/// A paced loop knows a move as one stretch of time that lasts until one of its components leaves its location.
std::optional<sys::Obstacle> obstacleToPacing(const sys::System &system, const sys::Location &location) {
  Expressions &expressions = *system.expressions;
  if (location.interleaves)
    return sys::Obstacle{location.edges.empty() ? location.loc : location.edges[0].loc,
                         "the operands of a '|||' around this step run inside one component",
                         "make them operands of the outermost '|||'"};
  for (const sys::Edge &edge : location.edges) {
    bool hasGaps = edge.window.period != 1;
    forEachExpr(sys::Condition{.window = edge.window},
                [&](auto *bound) { hasGaps |= readsBinder(expressions, bound, edge); });
    for (const sys::Edge &other : location.edges) {
      if (&other == &edge || sys::guardsExclude(expressions, edge.guards, other.guards))
        continue;
      if (other.port == sys::Lapse && edge.port != sys::Lapse)
        return sys::Obstacle{edge.loc, "this step is offered anew each time that its process recurs",
                             "offer it under 'wait', and keep an instant in place of a counter"};
      hasGaps |= other.place == edge.place && other.port != sys::Lapse && edge.port != sys::Lapse;
    }
    if (hasGaps)
      return sys::Obstacle{edge.loc, "the times of this step are not one stretch", ""};
  }
  return std::nullopt;
}

void paceFusedPlace(const sys::System &system, const sys::Location &location, Place &place) {
  for (const Transition &transition : place.transitions) {
    if (isUrgent(transition.step))
      continue;
    if (!isPoint(*system.expressions, location, *transition.edge, true))
      place.pacing = rt::PacedAtRandom | rt::PacedLate;
    for (const Transition &other : place.transitions)
      if (&other != &transition && (other.edge->takers & transition.edge->takers) != 0)
        place.pacing |= rt::PacedLate;
  }
}

} // namespace

bool isPoint(Expressions &expressions, const sys::Location &location, const sys::Edge &edge, bool fused) {
  if (location.timeless && !fused)
    return true;
  for (const sys::Bound &until : edge.window.until) {
    const Expr *last = sys::lastTick(expressions, until);
    if (readsBinder(expressions, last, edge))
      continue;
    // Only the edge of a timeless component ends at the present.
    if (location.timeless && last->op == Op::Var && std::ranges::count(location.variables, last->variable) == 0)
      return true;
    for (const sys::Bound &from : edge.window.from)
      if (sys::isNotAfter(expressions, last, sys::firstTick(expressions, from)))
        return true;
  }
  return false;
}

int64_t Plan::pacedWhole() const {
  return (random.whyPacer && !random.obstacle ? rt::PacedAtRandom : 0) |
         (latest.whyPacer && !latest.obstacle ? rt::PacedLate : 0);
}

void followSchedules(Plan &plan) {
  const sys::System &system = plan.system;
  std::optional<sys::Obstacle> obstacle;
  for (size_t id = 0; id < plan.places.size(); ++id) {
    const sys::Location &location = system.locations[id];
    if (!plan.isNetwork)
      paceFusedPlace(system, location, plan.places[id]);
    plan.random.paced |= (plan.places[id].pacing & rt::PacedAtRandom) != 0;
    plan.latest.paced |= (plan.places[id].pacing & rt::PacedLate) != 0;
    if (!obstacle)
      obstacle = obstacleToPacing(system, location);
    // The windows of such a location do not show all that the schedules need to know.
    if (location.interleaves || (obstacle && std::ranges::count(location.edges, sys::Lapse, &sys::Edge::port) > 0))
      plan.random.paced = plan.latest.paced = true;
  }
  if (plan.isNetwork)
    placeGates(plan);
  const auto share = std::ranges::find(plan.offers, OfferKind::Share, &Offer::kind);
  if (share != plan.offers.end() && !obstacle)
    obstacle = {share->step.loc, "a lockstep runs beside steps whose time is left open", ""};
  for (Following *following : {&plan.random, &plan.latest})
    if (following->paced)
      following->obstacle = obstacle;
}

} // namespace aptc::plan
