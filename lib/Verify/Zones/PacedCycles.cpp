#include "PacedCycles.h"

#include "InstantCycles.h"

namespace aptc::verify {
namespace {

/// The parts of some stored zones that a pace keeps to, and all that follows from them at that pace.
class PacedGraph {
public:
  PacedGraph(Pace pace, const ZoneContext &context, const ZoneSearch &search)
      : pace(pace), context(context), search(search), worker(context.tables, context.watches, search.query),
        store(context.budget) {
    if (pace == Pace::Frozen)
      filter.emplace(context.tables);
  }

  void addFrom(StateId seed) {
    const ZoneStore::Node &node = search.store[seed];
    if (node.zone == nullptr || !admits(search.store.discreteOf(seed)))
      return;
    StateId next = store.size();
    zone.unpack(node.zone, node.width, worker.enter(search.store.discreteOf(seed)));
    worker.keepTo(pace, zone, [&](const Successor &part) { add(NoState, part); });
    for (; next < store.size(); ++next) {
      context.budget.pollRarely();
      zone.unpack(store[next].zone, store[next].width, worker.enter(store.discreteOf(next)));
      worker.expandAt(pace, zone, filter ? filter->usableEffects() : nullptr,
                      [&](const Successor &successor) { add(next, successor); });
    }
    // What the search did not get to before a limit is left out.
    worker.requests.clear();
    seeds.resize(store.size(), seed);
  }

  [[nodiscard]] StateId size() const { return store.size(); }

  std::optional<PacedCycle> findCycle() {
    OwingGraph graph(context.budget);
    for (const OwingGraph::Arc &arc : arcs)
      graph.add(arc);
    graph.close(store.size());
    const std::vector<OwingGraph::ArcId> loop = graph.findDivergentLoop(ChanceTable());
    if (loop.empty())
      return std::nullopt;
    PacedCycle cycle{legsTo(search.store, seeds[graph[loop[0]].source])};
    for (Leg &leg : legsTo(store, graph[loop[0]].source)) {
      leg.pace = pace;
      cycle.legs.push_back(std::move(leg));
    }
    for (const OwingGraph::ArcId arc : loop) {
      const Discrete state = store.discreteOf(graph[arc].target);
      cycle.loopSteps += isStep(graph[arc].step) ? 1 : 0;
      cycle.legs.push_back({pace, graph[arc].step, std::nullopt, {state.begin(), state.end()}});
    }
    return cycle;
  }

private:
  bool admits(Discrete state) {
    const auto hasLapses = [&](LocalId local) { return !context.tables[local].lapses.empty(); };
    return filter ? filter->admits(state.subspan(1)) : std::ranges::any_of(state.subspan(1), hasLapses);
  }

  void add(StateId source, const Successor &successor) {
    if (!admits(successor.state))
      return;
    if (successor.lifetime)
      successor.entry.addFuture(*successor.lifetime);
    worker.abstract(successor.entry, [&](const Zone &part) {
      const StateId target = store.insert(successor.state, ZoneStore::hashOf(successor.state), part,
                                          ZoneStore::Matching::Equality, source, successor.label);
      // Any cycle will do, so every arc counts as progress.
      if (source != NoState)
        arcs.push_back({source, target, successor.label, ChanceTable::NoChance, 1});
    });
  }

  Pace pace;
  const ZoneContext &context;
  const ZoneSearch &search;
  std::optional<InstantCycleFilter> filter;
  ZoneGraph worker;
  ZoneStore store;
  std::vector<OwingGraph::Arc> arcs;
  std::vector<StateId> seeds; ///< For each node, the one of the search that it was found from.
  Zone zone;
};

} // namespace

std::optional<PacedCycle> findCycleAt(Pace pace, const ZoneContext &context, const ZoneSearch &search) {
  PacedGraph graph(pace, context, search);
  StateId checked = 0;
  for (StateId seed = 0; seed < search.store.size(); ++seed) {
    context.budget.pollRarely();
    graph.addFrom(seed);
    if (graph.size() <= 2 * checked)
      continue;
    checked = graph.size();
    if (std::optional<PacedCycle> cycle = graph.findCycle())
      return cycle;
  }
  return graph.findCycle();
}

} // namespace aptc::verify
