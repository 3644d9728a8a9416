#include "../Exploring.h"
#include "PacedCycles.h"
#include "Traps.h"
#include "ZoneQuestions.h"
#include "aptc/Semantics/Growth.h"

namespace aptc::verify {
namespace {

/// The search for findings and for what must never happen, and then those for the other questions.
///
/// The first search extrapolates as far as reachability allows. What it does not find is not there. But the ages that
/// it adds may be stuck, or lie on a zeno cycle, though no run does. Only if that seems to have happened is there a
/// second search, with smaller zones.
class ZoneExplorer {
public:
  ZoneExplorer(const ZoneContext &context, const ExploreOptions &options)
      : context(context), options(options), result(undecided(options)) {}

  Exploration run() {
    searchFindings(false);
    if (inDoubt && !has(FindingKind::Error) && result.extent != Extent::Limited &&
        !(allWatchesSetOff() && !options.exhaustive))
      searchFindings(true);
    else if (inDoubt && result.extent == Extent::Complete)
      result.extent = Extent::Stopped;
    constexpr std::array Order{FindingKind::Error, FindingKind::Forbidden, FindingKind::Timelock, FindingKind::Deadlock,
                               FindingKind::Zeno};
    std::ranges::sort(result.findings, {},
                      [&](const Finding &finding) { return std::ranges::find(Order, finding.kind); });

    for (PropertyVerdict &verdict : result.properties)
      if (verdict.property->kind != PropertyKind::Never && !has(FindingKind::Error))
        decideWithinLimits(result, [&] { decideByZones(context, tally, options.fair, verdict); });
    for (BoundVerdict &verdict : result.bounds)
      if (!has(FindingKind::Error) && result.extent != Extent::Limited)
        decideWithinLimits(result, [&] { decideByZones(context, tally, verdict); });
    result.states = tally.states;
    result.transitions = tally.transitions;
    return std::move(result);
  }

private:
  using Extent = Exploration::Extent;

  void searchFindings(bool keepsEnds) {
    inDoubt = false;
    ZoneSearch search(context, {.findsEnds = options.findDeadlocks || options.findTimelocks, .keepsEnds = keepsEnds});
    withinLimits(result, [&] {
      const bool complete = tally.run(search, [&](const Event &event, StateId node) {
        hear(search, event, node);
        return !shouldStop(keepsEnds);
      });
      result.extent = complete ? Extent::Complete : Extent::Stopped;
    });
    if (result.extent == Extent::Complete) {
      search.markReached(result.reached = reachedAtStart(context.tables.subject));
      for (PropertyVerdict &verdict : result.properties)
        verdict.proved = verdict.property->kind == PropertyKind::Never && !verdict.counterexample;
    }

    // Lapses that follow each other without end at one instant are an error, which must not pass unseen.
    if (options.findZenoCycles || hasLapses())
      withinLimits(result, [&] { addCycle(FindingKind::Zeno, Pace::Frozen, search); });
    if (options.findZenoCycles)
      withinLimits(result, [&] { addTrap(search); });
    if (options.findDeadlocks && hasLapses())
      withinLimits(result, [&] { addCycle(FindingKind::Deadlock, Pace::Quiet, search); });
  }

  void hear(const ZoneSearch &search, const Event &event, StateId node) {
    if (event.kind == Event::Kind::Error) {
      result.findings.push_back(failureAfter(runToEvent(context, search, node, event), *event.error));
    } else if (event.kind == Event::Kind::Watch && !isSetOff(event.subject)) {
      Run run = runToEvent(context, search, node, event);
      if (event.subject == 0)
        result.findings.push_back({FindingKind::Forbidden, std::move(run)});
      else
        result.properties[event.subject - 1].counterexample = {Breach::Happens, std::move(run)};
    } else if (event.kind == Event::Kind::Timelock && options.findTimelocks) {
      addStuck(FindingKind::Timelock, search, event, node);
    } else if (event.kind == Event::Kind::Deadlock && options.findDeadlocks) {
      addStuck(FindingKind::Deadlock, search, event, node);
    }
  }

  void addStuck(FindingKind kind, const ZoneSearch &search, const Event &event, StateId node) {
    if (has(kind) || inDoubt)
      return;
    if (search.query.keepsEnds)
      result.findings.push_back({kind, runToEvent(context, search, node, event)});
    else if (std::optional<Run> run = timeLegs(context, search.query, legsTo(search.store, node), event))
      result.findings.push_back({kind, std::move(*run)});
    else
      inDoubt = true;
  }

  void addCycle(FindingKind kind, Pace pace, const ZoneSearch &search) {
    if (result.extent == Extent::Stopped || inDoubt || has(kind))
      return;
    const std::optional<PacedCycle> cycle = findCycleAt(pace, context, search);
    const bool onlyLapses = cycle && pace == Pace::Frozen && cycle->loopSteps == 0;
    if (!cycle || (kind == FindingKind::Zeno && !options.findZenoCycles && !onlyLapses))
      return;
    inDoubt = !search.query.keepsEnds;
    if (onlyLapses && !inDoubt)
      throw Untabled{{{}, "a recursion that only time guards can go round without any time passing"}};
    if (!inDoubt)
      result.findings.push_back({kind, runAlong(context, search.query, cycle->legs, cycle->loopSteps)});
  }

  void addTrap(const ZoneSearch &search) {
    if (result.extent == Extent::Stopped || inDoubt || has(FindingKind::Zeno))
      return;
    if (const StateId node = findTrap(context, search); node != NoState)
      addStuck(FindingKind::Zeno, search, {Event::Kind::Trap}, node);
  }

  [[nodiscard]] bool hasLapses() const {
    for (LocalId state = 0; state < context.tables.size(); ++state)
      if (!context.tables[state].lapses.empty())
        return true;
    return false;
  }

  [[nodiscard]] bool has(FindingKind kind) const {
    return std::ranges::count(result.findings, kind, &Finding::kind) != 0;
  }
  [[nodiscard]] bool isSetOff(size_t watch) const {
    return watch == 0 ? has(FindingKind::Forbidden) : result.properties[watch - 1].counterexample.has_value();
  }
  [[nodiscard]] bool allWatchesSetOff() const {
    for (size_t watch = 0; watch < context.watches.size(); ++watch)
      if (context.watches.isSet(watch) && !isSetOff(watch))
        return false;
    return context.watches.anyIsSet();
  }

  [[nodiscard]] bool shouldStop(bool isSecondSearch) const {
    const bool watching = context.watches.anyIsSet() && !isSecondSearch;
    if (has(FindingKind::Error) || (inDoubt && !watching))
      return true;
    // As the search by ticks does, it goes on to the end for the sake of any question.
    const auto owes = [](const Property *property) { return property->kind != PropertyKind::Never; };
    if (options.exhaustive || !options.bounds.empty() || std::ranges::any_of(options.properties, owes))
      return false;
    return context.watches.anyIsSet() ? allWatchesSetOff() : !result.findings.empty();
  }

  const ZoneContext &context;
  const ExploreOptions &options;
  Exploration result;
  ZoneTally tally;
  bool inDoubt = false; ///< The last search found something that no run may have.
};

} // namespace

std::variant<Exploration, sys::Obstacle> exploreZones(const Subject &subject, const ExploreOptions &options,
                                                      TimeDomain domain, Budget &budget) {
  try {
    return exploreSafely(options, [&] {
      LabelTable labels(subject.model);
      Tables tables(subject, labels,
                    {.domain = domain, .enumerates = false, .sendsInstants = !readsInstantsOfLabels(options)});
      const Watches watches(subject, options, labels);
      WorkerPool pool(budget.limits().jobs);
      const ZoneContext context{tables, labels, watches, pool, budget};
      while (true) {
        try {
          return ZoneExplorer(context, options).run();
        } catch (const RelevanceGrew &) {
          admitRestart(tables, budget);
        }
      }
    });
  } catch (const Untabled &untabled) {
    return untabled.obstacle;
  }
}

} // namespace aptc::verify
