#include "../Exploring.h"
#include "Obligations.h"
#include "ZenoCycles.h"

namespace aptc::verify {
namespace {

/// One search of one state space, and its report.
class TickExplorer {
public:
  TickExplorer(const SearchContext &context, const ExploreOptions &options, StateSpace &space)
      : context(context), options(options), space(space), search(context, options, space), result(undecided(options)) {}

  Exploration run() {
    withinLimits(result, [&] { result.extent = search.run(); });
    const bool complete = result.extent == Extent::Complete;
    result.states = search.store.size();
    result.transitions = search.transitions;
    withinLimits(result, [&] { addFindings(); });
    if (options.findZenoCycles && result.extent != Extent::Stopped)
      withinLimits(result, [&] { addZenoCycle(); });
    decideQuestions({context, space, search, complete});
    if (result.extent == Extent::Complete)
      space.markReached(result.reached = reachedAtStart(context.subject));
    if (options.keepGraph && (result.extent == Extent::Complete || result.extent == Extent::Depth))
      takeGraph();
    return std::move(result);
  }

private:
  using Extent = Exploration::Extent;

  std::vector<Stride> pathTo(StateId state) {
    std::vector<Stride> path;
    search.addStrides(search.pathTo(state), path);
    return path;
  }

  Run runEndingWith(const Transition &transition) {
    std::vector<Stride> path = pathTo(transition.source);
    path.push_back({transition.edge.label});
    return space.retrace(path);
  }

  void addFindings() {
    if (search.error)
      result.findings.push_back(failureAfter(space.retrace(pathTo(search.failed)), *search.error));
    if (search.watched[0].source != NoState)
      result.findings.push_back({FindingKind::Forbidden, runEndingWith(search.watched[0])});
    if (search.timelocked != NoState)
      result.findings.push_back({FindingKind::Timelock, space.retrace(pathTo(search.timelocked))});
    if (StateId state = search.deadlocked; state != NoState) {
      // It began when the last step became impossible, not when the clocks stopped changing.
      while (search.activityOf(search.parents[state]) == Activity::Idle)
        state = search.parents[state];
      result.findings.push_back({FindingKind::Deadlock, space.retrace(pathTo(state))});
    }
  }

  void addZenoCycle() {
    const std::vector<StateId> cycle = findZenoCycle(search, context.budget);
    if (cycle.empty())
      return;
    std::vector<Stride> path = pathTo(cycle.front());
    search.addStrides(cycle, path);
    result.findings.push_back({FindingKind::Zeno, space.retrace(path)});
    result.findings.back().run.loopSteps = cycle.size() - 1;
  }

  void decideQuestions(const EndedSearch &ended) {
    for (size_t index = 0; index < result.properties.size(); ++index) {
      PropertyVerdict &verdict = result.properties[index];
      decideWithinLimits(result, [&] {
        if (verdict.property->kind != PropertyKind::Never)
          decideByTicks(ended, options.fair, verdict);
        else if (const Transition &found = search.watched[index + 1]; found.source != NoState)
          verdict.counterexample = {Breach::Happens, runEndingWith(found)};
        else
          verdict.proved = ended.isComplete;
      });
    }
    for (BoundVerdict &verdict : result.bounds)
      decideWithinLimits(result, [&] { decideByTicks(ended, verdict); });
  }

  void takeGraph() {
    result.graph = std::move(search.graph);
    for (LabelId label = FirstVisibleStep; label < context.labels.size(); ++label)
      result.graph.labels.push_back(
          rt::spellStep(context.subject.model, TimedStep{0, context.labels.stepOf(label)}.view()));
    result.graph.sortLabels();
  }

  SearchContext context;
  const ExploreOptions &options;
  StateSpace &space;
  Search search;
  Exploration result;
};

bool favoursTicks(const Tables &tables) {
  constexpr int64_t ShortTime = 2;
  // The cost of a zone grows with the cube of the number of clocks.
  constexpr size_t ManyComponents = 48;
  constexpr int64_t ModerateTime = 100;
  return tables.largestConstant() <= (tables.start.size() > ManyComponents ? ModerateTime : ShortTime);
}

} // namespace

Exploration exploreTicks(const Subject &subject, const ExploreOptions &options, Budget &budget) {
  return exploreSafely(options, [&] {
    LabelTable labels(subject.model);
    WorkerPool pool(budget.limits().jobs);
    const SearchContext context{{subject, labels, budget, pool.size()}, pool};
    Exploration result;
    searchOnGrid(context, {options.wholeStates, !readsInstantsOfLabels(options)},
                 [&](StateSpace &space, const Tables *tables) {
                   result = TickExplorer(context, options, space).run();
                   result.favoursTicks = tables != nullptr && favoursTicks(*tables);
                 });
    return result;
  });
}

} // namespace aptc::verify
