#include "ZoneQuestions.h"

#include <llvm/ADT/ScopeExit.h>

#include <set>

namespace aptc::verify {
namespace {

constexpr const char *StoppedByError = "a run-time error ends the search";

Run requireRun(std::optional<Run> run) {
  ensure(run.has_value(), "a path through the zones cannot be given times");
  return std::move(*run);
}

/// A limit that a latency seldom passes unless it has none.
int64_t generousLimit(const ZoneContext &context) {
  return std::min(2 * context.tables.largestConstant(), LargestAmount);
}

/// The searches for one property.
class PropertySearches {
public:
  PropertySearches(const ZoneContext &context, ZoneTally &tally, PropertyVerdict &verdict)
      : context(context), tally(tally), verdict(verdict),
        monitor(context.tables.subject, context.labels, *verdict.property) {}

  void decideWithin(rt::Ticks deadline) {
    const int64_t unit = unitOfClocks(context.tables.subject, context.tables.options);
    ensure(deadline % unit == 0, "a deadline lies between two grains");
    if (deadline / unit > LargestAmount)
      throw Untabled{{verdict.property->loc, "this time is too long"}};
    verdict.proved = run({.limit = deadline / unit}, true, UINT64_MAX);
  }

  void decideUnbounded(bool fair) {
    // If the B always comes within some time, a search that may drop included zones shows that far more cheaply.
    constexpr uint64_t Patience = 20;
    verdict.proved = run({.limit = generousLimit(context)}, false, Patience * tally.states + 10'000);
    if (verdict.proved || verdict.counterexample)
      return;
    ChanceTable chances;
    if (!run({.timer = ZoneQuery::Timer::Progress, .chances = fair ? &chances : nullptr}, false, UINT64_MAX))
      return;
    search->graph.close(search->store.size());
    const std::vector<OwingGraph::ArcId> loop = search->graph.findDivergentLoop(chances);
    verdict.proved = loop.empty();
    if (!loop.empty())
      verdict.counterexample = {Breach::Endless, runAround(loop)};
  }

private:
  /// Returns whether the search was complete. Otherwise it found a counterexample, gave up, or saw the timer pass a
  /// limit that is not binding.
  bool run(ZoneQuery query, bool limitBinds, uint64_t mostNodes) {
    query.monitor = &monitor;
    query.findsEnds = true;
    while (true) {
      query.keepsEnds = keepsEnds;
      search.emplace(context, query);
      const bool complete = tally.run(
          *search, [&](const Event &event, StateId node) { return hear(event, node, limitBinds); }, mostNodes);
      if (query.keepsEnds == keepsEnds)
        return complete;
    }
  }

  bool hear(const Event &event, StateId node, bool limitBinds) {
    switch (event.kind) {
    case Event::Kind::Error:
      throw Inconclusive(StoppedByError);
    case Event::Kind::Late:
      if (limitBinds)
        verdict.counterexample = {Breach::Late, runToEvent(context, *search, node, event)};
      return false;
    case Event::Kind::Termination:
      verdict.counterexample = {Breach::Terminates, runToEvent(context, *search, node, event)};
      return false;
    case Event::Kind::Deadlock:
    case Event::Kind::Timelock:
      if (std::optional<Run> run = timeLegs(context, search->query, legsTo(search->store, node), event);
          run || keepsEnds)
        verdict.counterexample = {event.kind == Event::Kind::Deadlock ? Breach::Deadlock : Breach::Timelock,
                                  requireRun(std::move(run))};
      else
        keepsEnds = true;
      return false;
    case Event::Kind::Watch:
    case Event::Kind::Least:
    case Event::Kind::Greatest:
    case Event::Kind::Trap:
      break;
    }
    return true;
  }

  Run runAround(std::span<const OwingGraph::ArcId> loop) {
    std::vector<Leg> legs = legsTo(search->store, search->graph[loop[0]].source);
    size_t steps = 0;
    for (const OwingGraph::ArcId id : loop) {
      const OwingGraph::Arc &arc = search->graph[id];
      const Discrete state = search->store.discreteOf(arc.target);
      legs.push_back({Pace::Free, arc.step, ChanceTable::Id{arc.chance}, {state.begin(), state.end()}});
      steps += isStep(arc.step) ? 1 : 0;
    }
    return runAlong(context, search->query, legs, steps);
  }

  const ZoneContext &context;
  ZoneTally &tally;
  PropertyVerdict &verdict;
  Monitor monitor;
  bool keepsEnds = false;
  std::optional<ZoneSearch> search;
};

/// The groups whose B can come after a cycle on which time passes, and so after any time at all.
std::set<Monitor::Group> findUnboundedGroups(const ZoneContext &context, ZoneTally &tally, Monitor &monitor) {
  ZoneSearch search(context, {.monitor = &monitor, .timer = ZoneQuery::Timer::Progress});
  std::vector<std::pair<StateId, Monitor::Group>> answers;
  tally.run(search, [&](const Event &event, StateId node) {
    if (event.kind == Event::Kind::Greatest)
      answers.emplace_back(node, event.subject);
    return true;
  });
  search.graph.close(search.store.size());
  const std::vector<OwingGraph::Distance> distances = search.graph.longestPaths(search.starts);
  std::set<Monitor::Group> groups;
  for (const auto &[node, group] : answers)
    if (distances[node].progress == rt::Never)
      groups.insert(group);
  return groups;
}

/// The extreme answers of one group.
struct GroupExtremes {
  Ceiling negatedLeast = -NoCeiling;
  Event greatest{.latency = -NoCeiling};
  StateId node = NoState; ///< Of the greatest.
};

std::map<Value, GroupExtremes> measureRange(ZoneTally &tally, ZoneSearch &search) {
  std::map<Monitor::Group, GroupExtremes> groups;
  tally.run(search, [&](const Event &event, StateId node) {
    if (event.kind == Event::Kind::Error)
      throw Inconclusive(StoppedByError);
    GroupExtremes &group = groups[event.subject];
    if (event.kind == Event::Kind::Least)
      group.negatedLeast = std::max(group.negatedLeast, event.latency);
    else if (event.latency > group.greatest.latency)
      std::tie(group.greatest, group.node) = std::pair(event, node);
    return true;
  });
  std::map<Value, GroupExtremes> ordered;
  for (const auto &[group, extremes] : groups)
    ordered.emplace(search.query.monitor->valueOf(group), extremes);
  return ordered;
}

} // namespace

bool ZoneTally::run(ZoneSearch &search, ZoneSearch::Listener listener, uint64_t mostNodes) {
  const auto count = llvm::make_scope_exit([&] {
    states += search.store.storedCount();
    transitions += search.transitions;
  });
  return search.run(listener, mostNodes);
}

Run runToEvent(const ZoneContext &context, const ZoneSearch &search, StateId node, const Event &event) {
  return requireRun(timeLegs(context, search.query, legsTo(search.store, node), event));
}

Run runAlong(const ZoneContext &context, const ZoneQuery &query, std::span<const Leg> legs, size_t loopSteps) {
  Run run = requireRun(timeLegs(context, query, legs, std::nullopt));
  run.loopSteps = loopSteps;
  return run;
}

void decideByZones(const ZoneContext &context, ZoneTally &tally, bool fair, PropertyVerdict &verdict) {
  PropertySearches searches(context, tally, verdict);
  if (const std::optional<rt::Ticks> deadline = deadlineOf(context.tables.subject, *verdict.property))
    searches.decideWithin(*deadline);
  else
    searches.decideUnbounded(fair);
}

/// The timer is exact only up to a limit. A latency beyond that either has no bound, or calls for a higher limit.
void decideByZones(const ZoneContext &context, ZoneTally &tally, BoundVerdict &verdict) {
  constexpr int64_t Growth = 16;
  const Tables &tables = context.tables;
  Monitor monitor(context.tables.subject, context.labels, *verdict.measure);
  std::optional<std::set<Monitor::Group>> unbounded;
  for (int64_t limit = generousLimit(context);
       limit <= std::min(LargestAmount, rt::Never / 2 / std::max<rt::Ticks>(tables.simulated(1), 1)); limit *= Growth) {
    ZoneSearch search(context, {.monitor = &monitor, .timer = ZoneQuery::Timer::Range, .limit = limit});
    const std::map<Value, GroupExtremes> groups = measureRange(tally, search);
    const GroupExtremes *worst = nullptr;
    bool exact = true;
    for (const auto &[value, group] : groups) {
      Latencies &latencies = verdict.groups[value] = {
          {tables.simulated(-amountOf(group.negatedLeast)), !isStrict(group.negatedLeast)}, {}};
      worst = worst == nullptr || group.greatest.latency > worst->greatest.latency ? &group : worst;
      if (group.greatest.latency <= atMost(limit)) {
        latencies.greatest = {tables.simulated(amountOf(group.greatest.latency)), !isStrict(group.greatest.latency)};
        continue;
      }
      if (!unbounded)
        unbounded = findUnboundedGroups(context, tally, monitor);
      exact &= unbounded->contains(group.greatest.subject);
    }
    if (!exact)
      continue;
    verdict.decided = true;
    if (worst != nullptr && worst->greatest.latency <= atMost(limit))
      verdict.worst = runToEvent(context, search, worst->node, worst->greatest);
    return;
  }
  throw Inconclusive("'" + verdict.measure->name + "' can last longer than a time can say");
}

} // namespace aptc::verify
