#include "Traps.h"

#include "InstantCycles.h"

namespace aptc::verify {
namespace {

/// Searches forwards from all ages of a zone at once. Each clock has a copy that no step changes, and a timer starts at
/// 0. So a copy less the timer is the age that its clock began with, and a way out tells which first ages it serves.
class EscapeSearch {
public:
  EscapeSearch(const ZoneContext &context, const Zone &first)
      : context(context), clocks(first.size() - 1),
        graph(context.tables, context.watches, {.keepsEnds = true, .passengers = first.size()}), store(context.budget),
        trapped{first} {}

  std::optional<Zone> run(Discrete state) {
    std::vector<ClockUpdate> updates;
    for (Clock clock = 0; clock < 2 * clocks; ++clock)
      updates.push_back({1 + clock % clocks});
    updates.emplace_back();
    Zone zone;
    zone.assign(trapped[0], updates);
    const auto add = [&](const Successor &successor) { this->add(successor); };
    graph.enter(state);
    graph.keepTo(Pace::Free, zone, add);
    while (!pending.empty() && !trapped.empty()) {
      context.budget.pollRarely();
      const StateId node = pending.back();
      pending.pop_back();
      if (store[node].zone == nullptr)
        continue;
      zone.unpack(store[node].zone, store[node].width, graph.enter(store.discreteOf(node)));
      graph.expandAlone(zone, [&](const Zone &ended) { release(ended); }, add);
    }
    // What lies beyond a limit of the first search may be a way out.
    return trapped.empty() || !graph.requests.empty() ? std::nullopt : std::optional(trapped[0]);
  }

private:
  void add(const Successor &successor) {
    Zone &zone = successor.entry;
    if (successor.lifetime)
      zone.addFuture(*successor.lifetime);
    const ClockTest early{zone.size() - 1, 0, below(1)};
    zone.forEachOutside({&early, 1}, TimeDomain::Dense, [&](const Zone &late) { release(late); });
    if (!zone.constrain(early))
      return;
    graph.abstract(zone, [&](const Zone &part) {
      const StateId next = store.size();
      if (store.insert(successor.state, ZoneStore::hashOf(successor.state), part, ZoneStore::Matching::Inclusion,
                       NoState, Tau) == next)
        pending.push_back(next);
    });
  }

  /// The first ages that lead into this zone are not trapped.
  void release(const Zone &zone) {
    const auto copyOf = [&](Clock clock) { return zone.size() - 1 - (clock == 0 ? 0 : clocks + 1 - clock); };
    std::vector<ClockTest> tests;
    for (Clock i = 0; i <= clocks; ++i)
      for (Clock j = 0; j <= clocks; ++j)
        if (const Ceiling ceiling = zone.at(copyOf(i), copyOf(j)); i != j && ceiling != NoCeiling)
          tests.push_back({i, j, ceiling});
    for (const Zone &part : std::exchange(trapped, {}))
      part.forEachOutside(tests, TimeDomain::Dense, [&](const Zone &rest) { trapped.push_back(rest); });
  }

  const ZoneContext &context;
  const Clock clocks;
  ZoneGraph graph;
  ZoneStore store;
  std::vector<StateId> pending;
  std::vector<Zone> trapped; ///< The first ages for which no way out is known yet.
};

} // namespace

std::optional<Zone> findTrappedPart(const ZoneContext &context, Discrete state, const Zone &zone) {
  return EscapeSearch(context, zone).run(state);
}

/// A run that stays in a trap comes to go round a cycle that takes as little time as one likes. Unless time stands
/// still on that, some life ends just before an instant.
StateId findTrap(const ZoneContext &context, const ZoneSearch &search) {
  std::vector<bool> endsOpenly(context.tables.size());
  for (LocalId state = 0; state < context.tables.size(); ++state)
    for (const Life &life : context.tables[state].lives)
      endsOpenly[state] = endsOpenly[state] || std::ranges::any_of(life.until, isStrict, &ClockTest::ceiling);
  if (std::ranges::count(endsOpenly, true) == 0)
    return NoState;
  InstantCycleFilter filter(context.tables);
  ZoneGraph graph(context.tables, context.watches, search.query);
  Zone zone;
  for (StateId id = 0; id < search.store.size(); ++id) {
    const ZoneStore::Node &node = search.store[id];
    const Discrete state = search.store.discreteOf(id);
    if (node.zone == nullptr || !filter.admits(state.subspan(1)) ||
        std::ranges::none_of(state.subspan(1), [&](LocalId local) { return endsOpenly[local]; }) ||
        Heading::of(state).isDead != 0)
      continue;
    zone.unpack(node.zone, node.width, graph.enter(state));
    if (findTrappedPart(context, state, zone))
      return id;
  }
  return NoState;
}

} // namespace aptc::verify
