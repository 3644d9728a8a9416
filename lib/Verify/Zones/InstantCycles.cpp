#include "InstantCycles.h"

#include "aptc/Semantics/StrongComponents.h"

namespace aptc::verify {
namespace {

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

/// Drops the arcs that need a clock to be older than it can be when only these arcs are taken, in as little time as one
/// likes.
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
      return test.isLower() && amountOf(sumOf(oldestOn(arc, test.right), test.ceiling)) < 0;
    };
    return std::ranges::any_of(arc.move->tests, waits) || std::ranges::any_of(arc.effect->tests, waits);
  });
}

/// Drops the arcs whose ports no synchronisation among these arcs has.
void dropLonelyArcs(const sys::System &system, std::vector<LocalArc> &arcs) {
  std::vector<bool> offered(system.ports.size());
  for (const LocalArc &arc : arcs)
    if (arc.move->signal)
      offered[arc.move->signal->port] = true;
  std::vector<bool> met(system.ports.size());
  for (const sys::Synchronisation &synchronisation : system.synchronisations)
    if (std::ranges::all_of(synchronisation.parties,
                            [&](const sys::Party &party) { return party.optional || offered[party.port]; }))
      for (const sys::Party &party : synchronisation.parties)
        met[party.port] = true;
  std::erase_if(arcs, [&](const LocalArc &arc) { return arc.move->signal && !met[arc.move->signal->port]; });
}

} // namespace

InstantCycleFilter::InstantCycleFilter(const Tables &tables) : system(*tables.subject.system) {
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

/// Each component stays within one strongly connected component of its own, so only the arcs of those can meet.
bool InstantCycleFilter::admits(std::span<const LocalId> locals) {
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

llvm::DenseMap<LocalId, uint32_t> InstantCycleFilter::prune(std::vector<LocalArc> &arcs, bool needsPartners) const {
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

} // namespace aptc::verify
