// Cutting every stored zone down to where time stands still, and following steps from there, would cost more than the
// search did. But each component that takes part in such a cycle goes round a cycle of its own within one instant, and
// the tables alone rule that out nearly everywhere.

#include "FrozenCycles.h"

#include "aptc/Verify/StrongComponents.h"

namespace aptc::verify {
namespace {

/// A way from one local state to another.
struct LocalArc {
  LocalId source;
  const Move *move;
  const Effect *effect;
  const Arrival *arrival;
};

/// Drops the arcs that lie on no cycle. Returns a number for each local state that is left, which is the same within a
/// strongly connected component.
llvm::DenseMap<LocalId, uint32_t> keepCyclicArcs(std::vector<LocalArc> &arcs) {
  llvm::DenseMap<LocalId, uint32_t> indices;
  for (const LocalArc &arc : arcs)
    indices.try_emplace(arc.source, indices.size());
  std::erase_if(arcs, [&](const LocalArc &arc) { return !indices.contains(arc.arrival->state); });
  std::vector<std::vector<StateId>> targets(indices.size());
  for (const LocalArc &arc : arcs)
    targets[indices[arc.source]].push_back(indices[arc.arrival->state]);
  std::vector<uint32_t> numbers(indices.size());
  StrongComponents components(indices.size(), [&](StateId node, std::vector<StateId> &out) {
    out.insert(out.end(), targets[node].begin(), targets[node].end());
  });
  for (StateId root = 0; root < indices.size(); ++root) {
    components.search(root, [&](std::span<const StateId> members) {
      for (const StateId member : members)
        numbers[member] = members[0];
    });
  }
  std::erase_if(
      arcs, [&](const LocalArc &arc) { return numbers[indices[arc.source]] != numbers[indices[arc.arrival->state]]; });
  llvm::DenseMap<LocalId, uint32_t> kept;
  for (const LocalArc &arc : arcs)
    kept[arc.source] = numbers[indices[arc.source]];
  return kept;
}

/// Drops the arcs that need a clock to be older than it can be when only these arcs are taken and no time passes.
void dropWaitingArcs(std::vector<LocalArc> &arcs) {
  constexpr int Rounds = 16;
  using Oldest = llvm::DenseMap<std::pair<LocalId, Clock>, Ceiling>;
  Oldest oldest;
  const auto oldestOn = [&](const LocalArc &arc, Clock clock) {
    const auto found = oldest.find({arc.source, clock});
    Ceiling ceiling = clock == 0 ? atMost(0) : found == oldest.end() ? NoCeiling : found->second;
    for (const ClockTest &test : arc.move->tests)
      if (test.isUpper() && test.left == clock)
        ceiling = std::min(ceiling, test.ceiling);
    return ceiling;
  };
  for (int round = 0; round < Rounds; ++round) {
    Oldest next;
    for (const LocalArc &arc : arcs) {
      for (Clock clock = 1; clock <= arc.arrival->clocks.size(); ++clock) {
        const ClockUpdate update = arc.arrival->clocks[clock - 1];
        const Ceiling ceiling = sumOf(oldestOn(arc, update.source), atMost(update.shift));
        Ceiling &entry = next.try_emplace({arc.arrival->state, clock}, ceiling).first->second;
        entry = std::max(entry, ceiling);
      }
    }
    if (next == oldest)
      break;
    oldest = std::move(next);
  }
  std::erase_if(arcs, [&](const LocalArc &arc) {
    const auto waits = [&](const ClockTest &test) {
      return test.isLower() && sumOf(oldestOn(arc, test.right), test.ceiling) < atMost(0);
    };
    return std::ranges::any_of(arc.move->tests, waits) || std::ranges::any_of(arc.effect->tests, waits);
  });
}

/// Drops the arcs whose ports no synchronisation among these arcs has.
void dropLonelyArcs(const sys::System &system, std::vector<LocalArc> &arcs) {
  std::vector<bool> offered(system.ports.size());
  for (const LocalArc &arc : arcs)
    offered[arc.move->signal->port] = true;
  std::vector<bool> met(system.ports.size());
  for (const sys::Synchronisation &synchronisation : system.synchronisations)
    if (std::ranges::all_of(synchronisation.parties,
                            [&](const sys::Party &party) { return party.optional || offered[party.port]; }))
      for (const sys::Party &party : synchronisation.parties)
        met[party.port] = true;
  std::erase_if(arcs, [&](const LocalArc &arc) { return !met[arc.move->signal->port]; });
}

/// Says which effects, and which discrete states, can be part of a cycle within one instant.
class InstantCycleFilter {
public:
  explicit InstantCycleFilter(const Tables &tables) : system(*tables.subject.system) {
    std::vector<LocalArc> arcs;
    for (LocalId state = 1; state < tables.size(); ++state) {
      tables.forEachMove(state, [&](const Move &move) {
        for (const Effect &effect : move.effects) {
          arcs.push_back({state, &move, &effect, &effect.self});
          for (const Arrival &arrival : effect.spawned)
            arcs.push_back({state, &move, &effect, &arrival});
        }
      });
    }
    prune(arcs, false);
    // Components that are spawned and end in each round take part in a cycle without having one of their own.
    spawns = std::ranges::any_of(arcs, [](const LocalArc &arc) { return !arc.effect->spawned.empty(); });
    componentOf = prune(arcs, true);
    for (const LocalArc &arc : arcs) {
      effects.insert(arc.effect);
      arcsOf[componentOf[arc.source]].push_back(arc);
    }
  }

  /// Null for all.
  [[nodiscard]] const ZoneGraph::Effects *usableEffects() const { return spawns ? nullptr : &effects; }

  /// Each component stays within one strongly connected component of its own, so only the arcs of those can meet.
  bool admits(std::span<const LocalId> locals) {
    if (spawns || effects.empty())
      return spawns;
    std::vector<uint32_t> components;
    for (const LocalId state : locals)
      if (const auto found = componentOf.find(state); found != componentOf.end())
        components.push_back(found->second);
    std::ranges::sort(components);
    components.erase(std::ranges::unique(components).begin(), components.end());
    const uint32_t number = combinations.intern(components);
    if (number == verdicts.size()) {
      std::vector<LocalArc> arcs;
      for (const uint32_t component : components)
        std::ranges::copy(arcsOf[component], std::back_inserter(arcs));
      verdicts.push_back(!prune(arcs, true).empty());
    }
    return verdicts[number];
  }

private:
  llvm::DenseMap<LocalId, uint32_t> prune(std::vector<LocalArc> &arcs, bool needsPartners) const {
    while (true) {
      if (needsPartners)
        dropLonelyArcs(system, arcs);
      const size_t before = arcs.size();
      llvm::DenseMap<LocalId, uint32_t> components = keepCyclicArcs(arcs);
      dropWaitingArcs(arcs);
      if (arcs.size() == before)
        return components;
    }
  }

  const sys::System &system;
  bool spawns = false;
  ZoneGraph::Effects effects;
  llvm::DenseMap<LocalId, uint32_t> componentOf;
  llvm::DenseMap<uint32_t, std::vector<LocalArc>> arcsOf;
  SequenceTable<uint32_t> combinations;
  std::vector<bool> verdicts; ///< By combination.
};

/// The steps between the frozen parts of some stored zones, and all such steps from there.
class FrozenGraph {
public:
  FrozenGraph(const ZoneContext &context, const ZoneSearch &search)
      : context(context), search(search), filter(context.tables), worker(context.tables, context.watches, search.quest),
        store(context.budget) {}

  void addFrom(StateId seed) {
    const ZoneStore::Node &node = search.store[seed];
    if (node.zone == nullptr || !filter.admits(search.store.discreteOf(seed).subspan(1)))
      return;
    StateId next = store.size();
    zone.unpack(node.zone, node.width, worker.enter(search.store.discreteOf(seed)));
    worker.freeze(zone, [&](const Successor &frozen) { add(NoState, frozen); });
    for (; next < store.size(); ++next) {
      context.budget.pollRarely();
      zone.unpack(store[next].zone, store[next].width, worker.enter(store.discreteOf(next)));
      worker.expandFrozen(zone, filter.usableEffects(), [&](const Successor &successor) { add(next, successor); });
    }
    // What the search did not get to before a limit is left out.
    worker.wishes.clear();
    seeds.resize(store.size(), seed);
  }

  [[nodiscard]] StateId size() const { return store.size(); }

  std::optional<FrozenCycle> findCycle() {
    OwingGraph graph(context.budget);
    for (const OwingGraph::Arc &arc : arcs)
      graph.add(arc);
    graph.close(store.size());
    const std::vector<OwingGraph::ArcId> loop = graph.findDivergentLoop(Lots());
    if (loop.empty())
      return std::nullopt;
    FrozenCycle cycle{legsTo(search.store, seeds[graph[loop[0]].source]), loop.size()};
    for (Leg &leg : legsTo(store, graph[loop[0]].source)) {
      leg.kind = leg.label == Tick ? Leg::Kind::Freeze : Leg::Kind::FrozenStep;
      cycle.legs.push_back(std::move(leg));
    }
    for (const OwingGraph::ArcId arc : loop) {
      const Discrete state = store.discreteOf(graph[arc].target);
      cycle.legs.push_back({Leg::Kind::FrozenStep, graph[arc].step, std::nullopt, {state.begin(), state.end()}});
    }
    return cycle;
  }

private:
  void add(StateId source, const Successor &successor) {
    if (!filter.admits(successor.state.subspan(1)))
      return;
    worker.abstract(successor.entry, [&](const Zone &part) {
      const StateId target = store.insert(successor.state, ZoneStore::hashOf(successor.state), part,
                                          ZoneStore::Matching::Equality, source, successor.label);
      // Any cycle will do, so every arc counts as progress.
      if (source != NoState)
        arcs.push_back({source, target, successor.label, Lots::NoChance, 1});
    });
  }

  const ZoneContext &context;
  const ZoneSearch &search;
  InstantCycleFilter filter;
  ZoneGraph worker;
  ZoneStore store;
  std::vector<OwingGraph::Arc> arcs;
  std::vector<StateId> seeds; ///< For each node, the one of the search that it was found from.
  Zone zone;
};

} // namespace

std::optional<FrozenCycle> findFrozenCycle(const ZoneContext &context, const ZoneSearch &search) {
  FrozenGraph graph(context, search);
  StateId checked = 0;
  for (StateId seed = 0; seed < search.store.size(); ++seed) {
    context.budget.pollRarely();
    graph.addFrom(seed);
    if (graph.size() <= 2 * checked)
      continue;
    checked = graph.size();
    if (std::optional<FrozenCycle> cycle = graph.findCycle())
      return cycle;
  }
  return graph.findCycle();
}

} // namespace aptc::verify
