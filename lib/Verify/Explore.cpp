#include "aptc/Verify/Explore.h"

#include "Witness.h"
#include "ZenoCycles.h"
#include "aptc/Runtime/Outcome.h"

namespace aptc::verify {
namespace {

using Extent = Exploration::Extent;

/// One search of one state space, and its report.
class Explorer {
public:
  Explorer(const SearchContext &context, const ExploreOptions &options, StateSpace &space)
      : context(context), options(options), space(space), search(context, options, space) {}

  Exploration run() {
    withinLimits([&] { result.extent = search.run(); });
    result.states = search.store.size();
    result.transitions = search.transitions;
    result.depth = search.depth;
    withinLimits([&] { addFindings(); });
    if (options.findZenoCycles && result.extent != Extent::Stopped)
      withinLimits([&] { addZenoCycle(); });
    if (result.extent == Extent::Complete)
      markReached();
    if (options.keepGraph && (result.extent == Extent::Complete || result.extent == Extent::Depth))
      takeGraph();
    return std::move(result);
  }

private:
  void withinLimits(const std::function<void()> &work) {
    const auto reason = reasonToGiveUp(work);
    if (reason && std::exchange(result.extent, Extent::Limited) != Extent::Limited)
      result.reason = *reason;
  }

  Witness witnessOf(StateId state) {
    Witness witness(context, space, search);
    witness.follow(search.pathTo(state));
    return witness;
  }

  void addFindings() {
    if (search.failed != NoState)
      result.findings.push_back(witnessOf(search.failed).finding(FindingKind::Error, rt::describe(*search.error)));
    if (search.forbidden.source != NoState) {
      Witness witness = witnessOf(search.forbidden.source);
      witness.finishWith(search.forbidden.edge.label);
      result.findings.push_back(witness.finding(FindingKind::Forbidden));
    }
    if (search.timelocked != NoState)
      addStuck(FindingKind::Timelock, search.timelocked);
    if (StateId state = search.deadlocked; state != NoState) {
      // It began when the last step became impossible, not when the clocks stopped changing.
      while (search.activityOf(search.parents[state]) == Activity::Idle)
        state = search.parents[state];
      addStuck(FindingKind::Deadlock, state);
    }
  }

  void addStuck(FindingKind kind, StateId state) {
    Witness witness = witnessOf(state);
    result.findings.push_back(witness.finding(kind, witness.explainStuck()));
  }

  void addZenoCycle() {
    const std::vector<StateId> cycle = findZenoCycle(search, context.budget);
    if (cycle.empty())
      return;
    Witness witness = witnessOf(cycle.front());
    witness.follow(cycle);
    result.findings.push_back(witness.finding(FindingKind::Zeno));
    result.findings.back().cycleSteps = cycle.size() - 1;
  }

  void markReached() {
    Reached &reached = result.reached;
    reached.equations.resize(context.model.processes.size());
    reached.actions.resize(context.model.actions.size());
    for (const rt::Index equation : context.model.roots[options.root].processes)
      reached.equations[equation] = true;
    space.markReached(reached);
  }

  void takeGraph() {
    result.graph = std::move(search.graph);
    for (LabelId label = FirstVisibleStep; label < context.labels.size(); ++label)
      result.graph.labels.push_back(rt::spellStep(context.model, TimedStep{0, context.labels.stepOf(label)}.view()));
    result.graph.sortLabels();
  }

  SearchContext context;
  const ExploreOptions &options;
  StateSpace &space;
  Search search;
  Exploration result;
};

size_t stateWordLimit(rt::Machine &start, const Limits &limits) {
  constexpr size_t Least = 2048;
  constexpr size_t Growth = 8;
  if (limits.stateWords != 0)
    return limits.stateWords;
  rt::Encoding initial;
  start.encode(initial, 0);
  size_t words = initial.size();
  for (const rt::Location &location : start.program().model.locations)
    words = std::max<size_t>(words, location.width);
  return std::max(Least, Growth * words);
}

Exploration exploreFrom(rt::Machine &start, const ExploreOptions &options, Budget &budget) {
  const rt::Model &model = start.program().model;
  LabelTable labels(model);
  WorkerPool pool(budget.limits().jobs);
  const SearchContext context{start, model, labels, pool, budget, stateWordLimit(start, budget.limits())};
  try {
    if (const auto network = options.splitNetworks ? makeNetworkSpace(context) : nullptr)
      return Explorer(context, options, *network).run();
  } catch (const InseparableNetwork &) { // NOLINT(bugprone-empty-catch): the search starts again, on whole states.
  }
  return Explorer(context, options, *makeTreeSpace(context)).run();
}

} // namespace

void SearchContext::admitState(const rt::Encoding &state) const {
  if (state.size() > stateWords)
    throw Inconclusive("a state has grown past " + std::to_string(stateWords) +
                       " words, as by unbounded recursion or spawning; raise --max-state-words");
}

Exploration explore(const rt::Program &program, std::span<const rt::Word> params, const ExploreOptions &options,
                    Budget &budget) {
  Exploration result;
  try {
    const auto reason = reasonToGiveUp([&] {
      rt::Machine start(program, params, {});
      start.start(0, options.root);
      result = exploreFrom(start, options, budget);
    });
    if (reason)
      return {.extent = Extent::Limited, .reason = *reason};
  } catch (const rt::RunError &error) {
    return {.extent = Extent::Stopped, .findings = {{.kind = FindingKind::Error, .explanation = rt::describe(error)}}};
  }
  return result;
}

} // namespace aptc::verify
