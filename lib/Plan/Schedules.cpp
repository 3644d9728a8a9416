// Where the schedules `random` and `latest` differ from `earliest`, and whether a loop can follow them.

#include "Common.h"
#include "aptc/Runtime/Loop.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::plan {
namespace {

/// Past this many edges of a location, comparing each with each would take too long.
constexpr size_t MaxEdgesCompared = 64;

/// The first edge that is offered anew each time that a lapse of its location is taken, and is `urgent` or is not.
const sys::Edge *besideLapse(const sys::System &system, const sys::Location &location, bool urgent,
                             const std::vector<std::vector<const sys::Synchronisation *>> &byPort) {
  for (const sys::Edge &lapse : location.edges)
    for (const sys::Edge &edge : lapse.port == sys::Lapse ? std::span(location.edges) : std::span<const sys::Edge>())
      if (edge.port != sys::Lapse && std::ranges::all_of(byPort[edge.port], &sys::Synchronisation::urgent) == urgent &&
          !sys::guardsExclude(*system.expressions, edge.guards, lapse.guards))
        return &edge;
  return nullptr;
}

sys::Obstacle offeredAnew(const sys::Edge &edge) {
  return {edge.loc, "this step is offered anew each time that its process recurs",
          "offer it under 'wait', and keep an instant in place of a counter"};
}

/// A paced loop knows a move as one stretch of time that lasts until one of its components leaves its location.
std::optional<sys::Obstacle> obstacleToPacing(const sys::System &system, const sys::Location &location) {
  Expressions &expressions = *system.expressions;
  if (location.interleaves)
    return sys::Obstacle{location.edges.empty() ? location.loc : location.edges[0].loc,
                         "the operands of a '|||' around this step run inside one component",
                         "make them operands of the outermost '|||'"};
  std::map<int32_t, std::vector<const sys::Edge *>> byPlace;
  for (const sys::Edge &edge : location.edges) {
    bool isBroken = hasGaps(expressions, edge);
    if (edge.port != sys::Lapse) {
      for (const sys::Edge *other : byPlace[edge.place])
        isBroken |= !sys::guardsExclude(expressions, decidableGuards(expressions, edge), other->guards);
      byPlace[edge.place].push_back(&edge);
    }
    if (isBroken)
      return sys::Obstacle{edge.loc, "the times of this step are not one stretch", ""};
  }
  return std::nullopt;
}

/// Under `latest` a step with one time still has to wait if one of its components has a move that ends later. Returns
/// whether that can happen here.
bool paceFusedPlace(const sys::System &system, const sys::Location &location, Place &place) {
  Expressions &expressions = *system.expressions;
  const auto mayOutlast = [&](const sys::Edge &other, const sys::Edge &edge) {
    return &other != &edge && (other.takers & edge.takers) != 0 &&
           !closesNoLater(expressions, other.window, edge.window) &&
           !sys::guardsExclude(expressions, decidableGuards(expressions, edge), other.guards);
  };
  const bool haveOneEnd = std::ranges::all_of(place.transitions, [&](auto &each) {
    return each.edge->window.until == place.transitions[0].edge->window.until;
  });
  const std::vector<Transition> &all = place.transitions;
  bool hasRivals = false;
  place.pacedInLine = all.size() <= MaxMovesPacedInLine && std::ranges::all_of(all, [&](auto &each) {
                        return each.step.synchronisation->level == all[0].step.synchronisation->level;
                      });
  for (Transition &transition : place.transitions) {
    if (isUrgent(transition.step))
      continue;
    transition.hasChoice = !isPoint(expressions, location, *transition.edge, true);
    place.pacing |= transition.hasChoice ? rt::PacedAtRandom | rt::PacedLate : 0;
    if (haveOneEnd && !transition.edge->window.until.empty())
      continue;
    for (int32_t other = 0; all.size() <= MaxEdgesCompared && other < std::ssize(all); ++other)
      if (mayOutlast(*all[other].edge, *transition.edge))
        transition.rivals.push_back(other);
    hasRivals |= all.size() > MaxEdgesCompared || !transition.rivals.empty();
  }
  place.pacing |= hasRivals ? rt::PacedLate : 0;
  return hasRivals;
}

} // namespace

bool closesNoLater(Expressions &expressions, const sys::Window &early, const sys::Window &late) {
  return !late.until.empty() && std::ranges::all_of(late.until, [&](const sys::Bound &end) {
    return std::ranges::any_of(early.until, [&](const sys::Bound &each) {
      return sys::isNotAfter(expressions, sys::lastTick(expressions, each), sys::lastTick(expressions, end));
    });
  });
}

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

bool isAtPoint(const Plan &plan, const Offer &offer) {
  return isPoint(*plan.system.expressions, plan.system.locations[offer.location], *offer.edge, false);
}

bool hasGaps(Expressions &expressions, const sys::Condition &condition) {
  bool gaps = condition.window.period != 1;
  forEachExpr(sys::Condition{.window = condition.window},
              [&](const Expr *bound) { gaps |= readsBinder(expressions, bound, condition); });
  return gaps;
}

int64_t Plan::pacedWhole() const {
  return (random.whyPacer && !random.obstacle ? rt::PacedAtRandom : 0) |
         (latest.whyPacer && !latest.obstacle ? rt::PacedLate : 0);
}

void followSchedules(Plan &plan) {
  const sys::System &system = plan.system;
  const auto byPort = synchronisationsByPort(system);
  std::optional<sys::Obstacle> obstacle;
  const sys::Edge *urgentBesideLapse = nullptr;
  for (size_t id = 0; id < plan.places.size(); ++id) {
    const sys::Location &location = system.locations[id];
    if (!plan.isNetwork)
      plan.arrivalsMatter |= paceFusedPlace(system, location, plan.places[id]);
    plan.random.paced |= (plan.places[id].pacing & rt::PacedAtRandom) != 0;
    plan.latest.paced |= (plan.places[id].pacing & rt::PacedLate) != 0;
    const sys::Edge *renewed = besideLapse(system, location, false, byPort);
    urgentBesideLapse = urgentBesideLapse ? urgentBesideLapse : besideLapse(system, location, true, byPort);
    if (!obstacle)
      obstacle = renewed ? offeredAnew(*renewed) : obstacleToPacing(system, location);
    // The windows of such a location do not show all that the schedules need to know.
    if (location.interleaves || (obstacle && std::ranges::count(location.edges, sys::Lapse, &sys::Edge::port) > 0))
      plan.random.paced = plan.latest.paced = true;
  }
  const auto share = std::ranges::find(plan.offers, OfferKind::Share, &Offer::kind);
  if (share != plan.offers.end() && !obstacle)
    obstacle = {share->step.loc, "a lockstep runs beside steps whose time is left open", ""};
  if (plan.isNetwork)
    placeGates(plan, !obstacle);
  plan.arrivalsMatter |= plan.postpones;
  for (Following *following : {&plan.random, &plan.latest})
    if (following->paced)
      following->obstacle = obstacle;
  // An urgent step has no choice of time, but where its window ends matters to its rivals.
  if (urgentBesideLapse != nullptr && plan.latest.whyPacer && !obstacle)
    plan.latest.obstacle = offeredAnew(*urgentBesideLapse);
}

} // namespace aptc::plan
