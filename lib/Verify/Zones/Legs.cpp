#include "Legs.h"

#include "Timetable.h"
#include "Traps.h"

namespace aptc::verify {
namespace {

std::vector<ClockTest> boundsOf(const Zone &zone) {
  std::vector<ClockTest> tests;
  for (Clock i = 0; i < zone.size(); ++i)
    for (Clock j = 0; j < zone.size(); ++j)
      if (i != j && zone.at(i, j) != NoCeiling)
        tests.push_back({i, j, zone.at(i, j)});
  return tests;
}

/// One way to take a leg, or to meet the ending.
struct Hop {
  size_t previous = 0;
  std::optional<LabelId> label; ///< Unless it is no step of the system.
  std::vector<Part> parts;
  std::vector<ClockTest> before; ///< On the clocks of the place that it leaves, and on the fresh ones.
  std::vector<ClockUpdate> updates;
  std::vector<ClockTest> entry;
  bool letsTimePass = false;
  bool owes = false;
};

/// Follows legs with exact zones. Urgency and priority split a zone, so there may be several after each leg.
class LegFollower {
public:
  LegFollower(const ZoneContext &context, const ZoneQuery &query)
      : context(context), graph(context.tables, context.watches, query) {
    graph.progressesEagerly = true;
  }

  void follow(const Leg &leg) {
    context.budget.poll();
    std::vector<Front> earlier = std::exchange(fronts, {});
    size_t previous = 0;
    const auto onSuccessor = [&](const Successor &successor) {
      if (successor.label == leg.label && leg.chance.value_or(successor.chance) == successor.chance &&
          std::ranges::equal(successor.state, leg.state))
        add(previous, successor);
    };
    if (state.empty())
      graph.begin(onSuccessor);
    else
      graph.enter(state);
    for (Front &front : earlier) {
      previous = front.hop;
      if (leg.pace == Pace::Free)
        graph.expand(front.zone, [](auto &&...) {}, onSuccessor);
      else if (leg.label == Tick)
        graph.keepTo(leg.pace, front.zone, onSuccessor);
      else
        graph.expandAt(leg.pace, front.zone, nullptr, onSuccessor);
    }
    state = leg.state;
  }

  /// The hops of a run, of which the last is the ending.
  std::vector<Hop> finish(const std::optional<Event> &ending) {
    std::optional<Hop> last;
    if (!ending && !fronts.empty())
      last = {fronts[0].hop};
    graph.enter(state);
    for (size_t i = 0; !last && i < fronts.size(); ++i) {
      if (ending && ending->kind == Event::Kind::Trap) {
        if (const std::optional<Zone> trapped = findTrappedPart(context, state, fronts[i].zone))
          last = {fronts[i].hop, std::nullopt, {}, boundsOf(*trapped)};
        continue;
      }
      const auto onEvent = [&](const Event &event, const Zone &where, const Place::Tests &uppers,
                               const ZoneStep *step) {
        if (last || !ending || event.kind != ending->kind || event.subject != ending->subject ||
            event.latency != ending->latency || event.error != ending->error)
          return;
        last = {fronts[i].hop, std::nullopt, {}, boundsOf(where)};
        lifetime = uppers;
        if (step) {
          last->label = step->lead->label;
          last->parts.assign(step->parts.begin(), step->parts.end());
        }
      };
      graph.expand(fronts[i].zone, onEvent, [](const Successor &) {});
    }
    std::vector<Hop> path;
    if (last)
      for (path.push_back(std::move(*last)); path.back().previous != 0;)
        path.push_back(std::move(hops[path.back().previous]));
    std::ranges::reverse(path);
    return path;
  }

  Place::Tests lifetime; ///< The upper tests of the life in which the ending lies.

private:
  struct Front {
    size_t hop;
    Zone zone;
  };

  void add(size_t previous, const Successor &successor) {
    Hop hop{previous,
            std::nullopt,
            {},
            boundsOf(successor.before),
            {successor.updates.begin(), successor.updates.end()},
            boundsOf(successor.entry),
            successor.lifetime != nullptr,
            Heading::of(successor.state).owes()};
    if (previous != 0 && isStep(successor.label)) {
      hop.label = successor.label;
      hop.parts.assign(successor.parts.begin(), successor.parts.end());
    }
    Zone &zone = successor.entry;
    if (successor.lifetime)
      zone.addFuture(*successor.lifetime);
    if (std::ranges::any_of(fronts, [&](const Front &front) { return front.zone.includes(zone); }))
      return;
    std::erase_if(fronts, [&](const Front &front) { return zone.includes(front.zone); });
    fronts.push_back({hops.size(), zone});
    hops.push_back(std::move(hop));
  }

  const ZoneContext &context;
  ZoneGraph graph;
  std::vector<uint32_t> state;
  std::vector<Hop> hops{1}; ///< Hop 0 stands for none.
  std::vector<Front> fronts;
};

/// The instants of a run as unknowns, with what its hops demand of them.
struct RunUnknowns {
  explicit RunUnknowns(std::span<const Hop> hops) {
    for (const Hop &hop : hops) {
      const Timetable::Moment previous = clocks[0];
      if (&hop != hops.data())
        clocks[0] = timetable.add();
      timetable.require(previous, clocks[0], atMost(0));
      if (&hop != hops.data() && !(&hop - 1)->letsTimePass)
        timetable.require(clocks[0], previous, atMost(0));
      times.push_back(clocks[0]);
      std::vector<Timetable::Moment> &chosen = fresh.emplace_back();
      for (const Part &part : hop.parts)
        for (Clock i = 0; i < part.effect->freshClocks; ++i)
          chosen.push_back(timetable.add());
      clocks.insert(clocks.end(), chosen.begin(), chosen.end());
      require(hop.before);
      if (&hop == &hops.back())
        break;
      std::vector<Timetable::Moment> after{clocks[0]};
      for (const ClockUpdate &update : hop.updates)
        after.push_back({clocks[update.source].unknown, clocks[update.source].offset - update.shift});
      clocks = std::move(after);
      require(hop.entry);
    }
    clocks.resize(clocks.size() - fresh.back().size());
  }

  void require(std::span<const ClockTest> tests) {
    // A step that fails has fresh clocks in its zone, but no parts.
    for (const ClockTest &test : tests)
      if (std::max(test.left, test.right) < clocks.size())
        timetable.require(clocks[test.right], clocks[test.left], test.ceiling);
  }

  Timetable timetable;
  std::vector<Timetable::Moment> clocks{Timetable::Moment()}; ///< The instant of each, at the end.
  std::vector<Timetable::Moment> times;                       ///< By hop.
  std::vector<std::vector<Timetable::Moment>> fresh;
};

} // namespace

std::vector<Leg> legsTo(const ZoneStore &store, StateId node) {
  std::vector<Leg> legs;
  for (; node != NoState; node = store[node].parent)
    legs.push_back(
        {.label = store[node].label, .state = {store.discreteOf(node).begin(), store.discreteOf(node).end()}});
  std::ranges::reverse(legs);
  return legs;
}

std::optional<Run> timeLegs(const ZoneContext &context, const ZoneQuery &query, std::span<const Leg> legs,
                            const std::optional<Event> &ending) {
  LegFollower follower(context, query);
  for (const Leg &leg : legs)
    follower.follow(leg);
  const std::vector<Hop> hops = follower.finish(ending);
  if (hops.empty())
    return std::nullopt;
  const auto endsWith = [&](Event::Kind kind) { return ending && ending->kind == kind; };

  RunUnknowns unknowns(hops);
  Timetable &timetable = unknowns.timetable;
  if (endsWith(Event::Kind::Greatest) && hops[hops.size() - 2].owes)
    timetable.stretch(unknowns.clocks.back(), unknowns.clocks[0]);
  // In dense time the run may use every tick of a simulator, and on a grid only the points of that.
  const Tables &tables = context.tables;
  const bool dense = tables.options.domain == TimeDomain::Dense;
  timetable.solve(dense ? tables.simulated(1) : 1);
  const auto timeOf = [&](Timetable::Moment moment) {
    return dense ? timetable[moment] : tables.simulated(timetable[moment]);
  };

  Narrator narrator(context.tables, context.labels);
  std::optional<size_t> trigger;
  size_t steps = 0;
  for (size_t i = 0; i < hops.size(); ++i) {
    if (!hops[i].label)
      continue;
    if (!hops[i - 1].owes && (hops[i].owes || (i + 1 == hops.size() && endsWith(Event::Kind::Greatest))))
      trigger = steps;
    std::vector<rt::Ticks> fresh;
    for (const Timetable::Moment moment : unknowns.fresh[i])
      fresh.push_back(timeOf(moment));
    narrator.take(timeOf(unknowns.times[i]), *hops[i].label, hops[i].parts, fresh);
    ++steps;
  }
  rt::Ticks end = timeOf(unknowns.clocks[0]);
  if (endsWith(Event::Kind::Timelock) && hops[hops.size() - 2].letsTimePass && !follower.lifetime.empty()) {
    // It is dated from when time can go no further.
    end = rt::Never;
    for (const ClockTest &test : follower.lifetime)
      end = std::min(end, timeOf(unknowns.clocks[test.left]) + tables.simulated(amountOf(test.ceiling)) -
                              (isStrict(test.ceiling) ? 1 : 0));
  }
  // From the first quiet leg on, nothing happens any more.
  const auto quiet = std::ranges::find(legs, Pace::Quiet, &Leg::pace);
  if (quiet != legs.end())
    end = timeOf(unknowns.times[quiet - legs.begin()]);
  Run run = narrator.finish(end);
  run.trigger = trigger;
  return run;
}

} // namespace aptc::verify
