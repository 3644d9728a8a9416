// Finds the quiet steps in two ways. An edge is *free* if the structure of the system shows that it is always quiet: it
// has no rival, and neither have its partners nor the edges that can be open right after any of them. An edge that is
// not free may still be quiet for some data: it is its component's only step, and the values that it passes on show
// that the component then rests until time has passed.

#include "aptc/System/Analysis/Dependence.h"

#include "aptc/Support/Graph.h"
#include "aptc/Symbolic/Affine.h"

#include <algorithm>
#include <set>

namespace aptc::sys {
namespace {

/// Past this many edges of a location, the test would cost more than the tie that it saves.
constexpr size_t MaxEdgesTested = 8;
constexpr int MaxQuietChain = 8;
constexpr size_t MaxStatesOfInstant = 64;

class QuietFinder {
public:
  QuietFinder(const System &system, const Populations &populations, const Partners &partners)
      : system(system), expressions(*system.expressions), populations(populations), partners(partners) {
    for (LocationId id = 0; id < std::ssize(system.locations); ++id)
      for (const Edge &edge : system.locations[id].edges) {
        numbers[&edge] = static_cast<uint32_t>(edges.size());
        edges.push_back({id, &edge});
        forEachEnter(edge.outcome, [&](const Enter &enter, bool) { entries[enter.location].push_back({id, &edge}); });
      }
    forEachEnter(system.start, [&](const Enter &enter, bool) { entries[enter.location].push_back({}); });
    for (const std::vector<ActionId> &set : system.related)
      related.insert(set.begin(), set.end());
  }

  Dependence run() {
    for (const EdgeAt at : edges)
      result[at.edge].whyNot = rivalryOf(at);
    findFreeEdges();
    for (const EdgeAt at : edges) {
      Independence &found = result[at.edge];
      if (const Expr *quiet = free[numbers[at.edge]] ? yes : quietAt(at.location); quiet != no)
        found = {quiet};
      else if (found.whyNot.empty())
        found.whyNot = "it can lead into a race";
    }
    return std::move(result);
  }

private:
  /// Why the edge can have a rival of its own, or nothing.
  [[nodiscard]] std::string rivalryOf(EdgeAt at) const {
    const Edge &edge = *at.edge;
    const Location &location = system.locations[at.location];
    if (edge.port == Lapse)
      return "it is no step";
    if (location.edges.size() > MaxEdgesTested || std::ranges::any_of(location.edges, [&](const Edge &other) {
          return &other != &edge && !guardsExclude(expressions, decidableGuards(expressions, edge), other.guards);
        }))
      return "another edge of its location can be open beside it";
    if (byPort[edge.port].size() != 1)
      return "it can take part in several kinds of step";
    const Synchronisation &step = *byPort[edge.port][0];
    if (step.isBroadcast() || step.together)
      return "its step can have any number of parties";
    if (step.level != 0)
      return "it has a priority";
    if (showsInput(system, step))
      return "it waits for the environment";
    if (std::ranges::any_of(step.shown, [&](const ShownAction &shown) { return related.contains(shown.action); }))
      return "a measure or a property relates it to another";
    if (!location.aliveOnEntry || (someoneMayDie && !step.shown.empty()))
      return "a component may die in the same instant, which stops all others";
    const auto [first, last] = pairings.equal_range(&step);
    if (step.isHandshake() && (std::distance(first, last) != 1 || step.parties[0].port == step.parties[1].port ||
                               !first->second->owners[0] || !first->second->owners[1]))
      return "several components can compete for its partner";
    return "";
  }

  /// The greatest set of edges without rivals that holds the partners and the successors of each. An edge that can
  /// come again within an instant is left out, since it could go first for ever.
  void findFreeEdges() {
    Graph successors(edges.size());
    Graph needers(edges.size());
    free.resize(edges.size());
    for (uint32_t number = 0; number < edges.size(); ++number) {
      free[number] = result[edges[number].edge].whyNot.empty();
      if (free[number])
        forEachEnter(edges[number].edge->outcome, [&](const Enter &enter, bool) {
          const Location &target = system.locations[enter.location];
          free[number] = free[number] && target.aliveOnEntry && target.edges.size() <= MaxEdgesTested;
          for (const Edge &next : target.edges)
            if (free[number] && mayBeOpen(next, valuesOf(system, enter)) != no) {
              successors[number].push_back(numbers[&next]);
              needers[numbers[&next]].push_back(number);
            }
        });
    }
    // The edges of a pairing stand or fall together, which a circle through them says.
    for (const Pairing &pairing : partners.pairings) {
      uint32_t previous = numbers[pairing.sides[1].back().edge];
      for (const std::vector<EdgeAt> &side : pairing.sides)
        for (const EdgeAt at : side)
          needers[std::exchange(previous, numbers[at.edge])].push_back(numbers[at.edge]);
    }
    const std::vector<bool> recurs = findRecurring(successors);
    std::vector<uint32_t> pending;
    for (uint32_t number = 0; number < edges.size(); ++number)
      if (!(free[number] = free[number] && !recurs[number]))
        pending.push_back(number);
    while (!pending.empty()) {
      const uint32_t number = pending.back();
      pending.pop_back();
      for (const uint32_t needer : needers[number])
        if (free[needer]) {
          free[needer] = false;
          pending.push_back(needer);
        }
    }
  }

  /// The edges that may be taken again and again within one instant. A side of a handshake needs the other side to come
  /// again too.
  [[nodiscard]] std::vector<bool> findRecurring(const Graph &successors) const {
    const Components cycles = stronglyConnectedComponents(successors);
    std::vector<bool> recurs(edges.size());
    std::vector<uint32_t> onCycles;
    for (uint32_t number = 0; number < edges.size(); ++number)
      if (cycles.onCycle(number)) {
        recurs[number] = true;
        onCycles.push_back(number);
      }
    const std::vector<bool> isFed = reachableFrom(successors, std::move(onCycles));
    for (const Pairing &pairing : partners.pairings)
      for (size_t side = 0; side < 2; ++side)
        if (std::ranges::none_of(pairing.sides[1 - side], [&](EdgeAt at) { return isFed[numbers.at(at.edge)]; }))
          for (const EdgeAt at : pairing.sides[side])
            recurs[numbers.at(at.edge)] = false;
    return recurs;
  }

  /// The condition under which the only edge of a location is quiet.
  const Expr *quietAt(LocationId id) {
    if (depth == MaxQuietChain && !known.contains(id))
      return no;
    // A location that is met again while its own answer is worked out lies on a cycle, which never comes to rest.
    const auto [entry, added] = known.try_emplace(id, no);
    const Location &location = system.locations[id];
    if (!added || location.edges.size() != 1)
      return entry->second;
    const Edge &edge = location.edges[0];
    if (rivalryOf({id, &edge}).empty() && byPort[edge.port][0]->parties.size() == 1 && edge.guards.empty()) {
      ++depth;
      const Expr *rests = restsAfter(edge.outcome, broadcastBefore(id, MaxQuietChain));
      entry->second = readsBinder(expressions, rests, edge) || !isCheap(system.module(), rests) ? no : rests;
      --depth;
    }
    return entry->second;
  }

  const Expr *both(const Expr *one, const Expr *other) { return expressions.compare(Op::And, one, other); }

  /// A condition that holds whenever the edge is open as its location is entered.
  const Expr *mayBeOpen(const Edge &edge, const Substitution &values) {
    const Expr *open = yes;
    Exprs guards = decidableGuards(expressions, edge);
    bool guarded = guards.size() == edge.guards.size();
    const auto add = [&](const Expr *condition) {
      // A condition that is left out may be what keeps a later one from failing.
      if (isCheap(system.module(), condition) && (guarded || !expressions.ranges.mayFail(condition)))
        open = condition == no ? no : both(open, condition);
      else
        guarded = false;
    };
    substitute(expressions, guards, values);
    std::ranges::for_each(guards, add);
    for (const Bound &bound : edge.window.from)
      if (!readsBinder(expressions, bound.time, edge))
        add(isPast(expressions.substitute(firstTick(expressions, bound), values)));
    return open;
  }

  const Expr *isPast(const Expr *time) {
    if (time->op == Op::Max)
      return both(isPast(time->operands[0]), isPast(time->operands[1]));
    const Affine wait = toAffine(expressions, time).minus(toAffine(expressions, expressions.use(system.now)));
    return neverNegative(expressions, wait.shifted(-1))
               ? no
               : expressions.compare(Op::Le, toExpr(expressions, wait), expressions.ticks(0));
  }

  /// `heard` is the port of a broadcast that has happened in this instant already, if one is known.
  const Expr *restsAt(const Enter &enter, std::optional<PortId> heard) {
    const Location &location = system.locations[enter.location];
    if (!location.aliveOnEntry || location.edges.size() > MaxEdgesTested)
      return no;
    const Substitution values = valuesOf(system, enter);
    if (location.timeless && location.edges.size() == 1 && !free[numbers[location.edges.data()]])
      return expressions.substitute(quietAt(enter.location), values);
    const Expr *rests = yes;
    for (const Edge &edge : location.edges)
      if (!free[numbers[&edge]])
        rests = both(rests, edge.port == heard ? comesOnce(edge.port) : expressions.negate(mayBeOpen(edge, values)));
    return rests;
  }

  const Expr *restsAfter(const OutcomeRef &outcome, std::optional<PortId> heard) {
    const auto branches = [&](const Branch &branch) {
      const std::array arms{restsAfter(branch.yes, heard), restsAfter(branch.no, heard)};
      if (arms[0] == arms[1])
        return arms[0];
      if (isCheap(system.module(), branch.condition))
        return expressions.make(Op::If, no->type, {branch.condition, arms[0], arms[1]});
      const Expr *either = both(arms[0], arms[1]);
      return expressions.ranges.mayFail(either) ? no : either;
    };
    return std::visit(Overloaded{[&](const End &) { return yes; },
                                 [&](const Enter &enter) { return restsAt(enter, heard); },
                                 [&](const Spawn &spawn) { return restsAt(spawn.enter, heard); }, branches,
                                 [&](const Checked &checked) { return restsAfter(checked.rest, heard); },
                                 [&](const Fork &fork) {
                                   const Expr *all = yes;
                                   for (const OutcomeRef &part : fork.parts)
                                     all = both(all, restsAfter(part, heard));
                                   return all;
                                 },
                                 [&](const Family &) { return no; },
                                 [&](const Chance &chance) {
                                   const Expr *rests = restsAfter(chance.rest, heard);
                                   return expressions.mentions(rests, chance.binder.variable) ? no : rests;
                                 }},
                      *outcome);
  }

  /// The port on which a component must have heard a broadcast in the present instant in order to be at the location.
  std::optional<PortId> broadcastBefore(LocationId id, int stepsBack) {
    if (!system.locations[id].timeless || stepsBack == 0 || entries[id].size() > MaxEdgesTested)
      return std::nullopt;
    std::optional<PortId> heard;
    for (const EdgeAt from : entries[id]) {
      if (from.edge == nullptr || from.edge->port == Lapse || byPort[from.edge->port].empty())
        return std::nullopt;
      const PortId port = from.edge->port;
      const bool listens = std::ranges::all_of(byPort[port], [&](const Synchronisation *step) {
        return step->isBroadcast() && step->parties[0].port != port;
      });
      const std::optional<PortId> each = listens ? port : broadcastBefore(from.location, stepsBack - 1);
      if (!each || (heard && heard != each))
        return std::nullopt;
      heard = each;
    }
    return heard;
  }

  /// A condition on the params under which the listeners at a port get at most one broadcast in an instant, as they do
  /// from a clock. It has one sender, which cannot get from one send to another before time has passed.
  const Expr *comesOnce(PortId port) {
    const auto [entry, added] = once.try_emplace(port, no);
    if (!added)
      return entry->second;
    std::set<const Edge *> sends;
    std::set<const Population *> senders;
    for (const Synchronisation *step : byPort[port])
      for (const EdgeAt at : edgesAt[step->parties[0].port]) {
        if (!populations.isStatic(at.location))
          return no;
        sends.insert(at.edge);
        senders.insert(populations.at(at.location).begin(), populations.at(at.location).end());
      }
    if (senders.size() != 1 || (*senders.begin())->size() != 1)
      return no;

    const Expr *condition = yes;
    std::set<std::pair<LocationId, Exprs>> seen;
    const std::function<void(const Edge &, const Substitution &)> follow = [&](const Edge &edge,
                                                                               const Substitution &before) {
      forEachEnter(edge.outcome, [&](Enter enter, bool spawns) {
        keepWhatIsKnown(enter, before);
        if (spawns || !seen.emplace(enter.location, enter.values).second)
          return;
        const Substitution values = valuesOf(system, enter);
        for (const Edge &next : system.locations[enter.location].edges) {
          const Expr *open = mayBeOpen(next, values);
          if (open != yes && expressions.freeVariables(open).empty() && !expressions.ranges.mayFail(open))
            condition = both(condition, expressions.negate(open));
          else if (sends.contains(&next) || seen.size() > MaxStatesOfInstant)
            condition = no;
          else if (condition != no)
            follow(next, values);
        }
      });
    };
    for (const Edge *send : sends)
      follow(*send, {});
    return entry->second = condition;
  }

  /// Writes the values that follow from the present and the params alone over those, and leaves the others unknown.
  void keepWhatIsKnown(Enter &enter, const Substitution &before) {
    substitute(expressions, enter.values, before);
    for (size_t i = 0; i < enter.values.size(); ++i)
      if (const Variables &read = expressions.freeVariables(enter.values[i]);
          !read.empty() && read != Variables{system.now})
        enter.values[i] = expressions.use(system.locations[enter.location].variables[i]);
  }

  [[nodiscard]] std::multimap<const Synchronisation *, const Pairing *> pairingsByStep() const {
    std::multimap<const Synchronisation *, const Pairing *> byStep;
    for (const Pairing &pairing : partners.pairings)
      byStep.emplace(pairing.synchronisation, &pairing);
    return byStep;
  }

  const System &system;
  Expressions &expressions;
  const Populations &populations;
  const Partners &partners;
  const Expr *const yes = expressions.truth(true);
  const Expr *const no = expressions.truth(false);
  const std::vector<std::vector<const Synchronisation *>> byPort = synchronisationsByPort(system);
  const std::vector<std::vector<EdgeAt>> edgesAt = edgesByPort(system);
  const std::multimap<const Synchronisation *, const Pairing *> pairings = pairingsByStep();
  const bool someoneMayDie = !std::ranges::all_of(system.locations, &Location::aliveOnEntry);
  std::set<ActionId> related;
  std::vector<EdgeAt> edges;
  std::unordered_map<const Edge *, uint32_t> numbers; ///< In `edges`.
  std::map<LocationId, std::vector<EdgeAt>> entries;  ///< The edges into each location. That of the start is null.
  std::vector<bool> free;
  std::map<LocationId, const Expr *> known;
  std::map<PortId, const Expr *> once;
  Dependence result;
  int depth = 0;
};

} // namespace

Dependence findDependence(const System &system, const Populations &populations, const Partners &partners) {
  return QuietFinder(system, populations, partners).run();
}

} // namespace aptc::sys
