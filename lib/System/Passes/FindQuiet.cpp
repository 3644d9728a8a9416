// Even ties are a race of equal exponential clocks, so hurrying a step that leads into a race changes the odds of that
// race. A quiet step leads into none: it is its component's only edge, it has no partner, and afterwards the component
// has nothing to offer but further quiet steps until time has passed. Wherever it stands among the steps of its
// instant, the others keep their odds.

#include "aptc/Symbolic/Affine.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {
namespace {

/// Past this many edges, the test would cost more than the tie that it saves.
constexpr size_t MaxEdgesTested = 8;
constexpr int MaxQuietChain = 8;

class QuietFinder {
public:
  explicit QuietFinder(System &system)
      : system(system), expressions(*system.expressions), byPort(synchronisationsByPort(system)),
        someoneMayDie(!std::ranges::all_of(system.locations, &Location::aliveOnEntry)) {}

  void run() {
    for (LocationId id = 0; id < std::ssize(system.locations); ++id)
      if (const Expr *quiet = quietAt(id); !isLiteral(quiet, 0))
        system.locations[id].edges[0].quiet = quiet;
  }

private:
  [[nodiscard]] bool isRelated(const ShownAction &shown) const {
    return std::ranges::any_of(system.related, [&](auto &set) { return std::ranges::count(set, shown.action) > 0; });
  }

  [[nodiscard]] bool standsAlone(const Edge &edge) const {
    if (edge.port == Lapse || !edge.binders.empty() || !edge.guards.empty() || byPort[edge.port].size() != 1)
      return false;
    const Synchronisation &step = *byPort[edge.port][0];
    // A component that dies stops all others, so that would race with a step that a trace shows.
    return step.parties.size() == 1 && !step.together && step.level == 0 && !showsInput(system, step) &&
           !(someoneMayDie && !step.shown.empty()) &&
           std::ranges::none_of(step.shown, [&](const ShownAction &shown) { return isRelated(shown); });
  }

  const Expr *quietAt(LocationId id) {
    // A location that is met again while its own answer is worked out lies on a cycle, which never comes to rest.
    const auto [entry, added] = known.try_emplace(id, expressions.truth(false));
    const Location &location = system.locations[id];
    if (added && depth < MaxQuietChain && location.timeless && location.aliveOnEntry && location.edges.size() == 1 &&
        standsAlone(location.edges[0])) {
      ++depth;
      entry->second = restsAfter(location.edges[0].outcome);
      --depth;
    }
    return entry->second;
  }

  const Expr *both(const Expr *one, const Expr *other) { return expressions.compare(Op::And, one, other); }

  /// A condition that holds whenever the edge is open as its location is entered.
  const Expr *mayBeOpen(const Edge &edge, const Substitution &values) {
    const Expr *open = expressions.truth(true);
    const Exprs guards = decidableGuards(expressions, edge);
    for (const Expr *guard : guards)
      open = both(open, expressions.substitute(guard, values));
    for (const Bound &bound : edge.window.from) {
      if (guards.size() < edge.guards.size() || readsBinder(expressions, bound.time, edge))
        continue;
      const Affine first = toAffine(expressions, expressions.substitute(firstTick(expressions, bound), values));
      const Expr *wait = toExpr(expressions, first.minus(toAffine(expressions, expressions.use(system.now))));
      open = both(open, expressions.compare(Op::Le, wait, expressions.ticks(0)));
    }
    return open;
  }

  const Expr *restsAt(const Enter &enter) {
    const Location &location = system.locations[enter.location];
    if (location.timeless)
      return expressions.substitute(quietAt(enter.location), valuesOf(system, enter));
    if (!location.aliveOnEntry || location.edges.size() > MaxEdgesTested)
      return expressions.truth(false);
    const Expr *rests = expressions.truth(true);
    for (const Edge &edge : location.edges)
      rests = both(rests, expressions.negate(mayBeOpen(edge, valuesOf(system, enter))));
    return rests;
  }

  const Expr *restsAfter(const OutcomeRef &outcome) {
    const Expr *never = expressions.truth(false);
    return std::visit(Overloaded{[&](const End &) { return expressions.truth(true); },
                                 [&](const Enter &enter) { return restsAt(enter); },
                                 [&](const Spawn &spawn) { return restsAt(spawn.enter); },
                                 [&](const Branch &branch) {
                                   const Expr *yes = restsAfter(branch.yes);
                                   const Expr *no = restsAfter(branch.no);
                                   return yes == never && no == never
                                              ? never
                                              : expressions.make(Op::If, never->type, {branch.condition, yes, no});
                                 },
                                 [&](const Checked &checked) { return restsAfter(checked.rest); },
                                 [&](const Fork &fork) {
                                   const Expr *all = expressions.truth(true);
                                   for (const OutcomeRef &part : fork.parts)
                                     all = both(all, restsAfter(part));
                                   return all;
                                 },
                                 [&](const Family &) { return never; },
                                 [&](const Chance &chance) {
                                   const Expr *rests = restsAfter(chance.rest);
                                   return expressions.mentions(rests, chance.binder.variable) ? never : rests;
                                 }},
                      *outcome);
  }

  System &system;
  Expressions &expressions;
  const std::vector<std::vector<const Synchronisation *>> byPort;
  const bool someoneMayDie;
  std::map<LocationId, const Expr *> known;
  int depth = 0;
};

} // namespace

void findQuietEdges(System &system) {
  if (hasSeveralComponents(system))
    QuietFinder(system).run();
}

} // namespace aptc::sys
