// The pass `propagate`. Building a system looks at one step at a time, so it keeps variables that a look at all steps
// shows to be needless: a process's parameter beside the equal index of its `par`, a name that never changes, or the
// start of a term that can only start now. Without them a step stores less, and more locations are seen to be the same.

#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <algorithm>
#include <set>

namespace aptc::sys {
namespace {

/// Drops the variables of each location for which `replacements` has a value.
void replaceVariables(System &system, const std::vector<Substitution> &replacements) {
  for (size_t id = 0; id < replacements.size(); ++id)
    if (!replacements[id].empty())
      substitute(*system.expressions, system.locations[id], replacements[id]);
  mapOutcomes(system, [&](const OutcomeRef &outcome) {
    return mapEnters(outcome, [&](const Enter &enter, bool spawns) {
      Enter kept{enter.location};
      for (size_t i = 0; i < enter.values.size(); ++i)
        if (!replacements[enter.location].contains(system.locations[enter.location].variables[i]))
          kept.values.push_back(enter.values[i]);
      return enterOrSpawn(std::move(kept), spawns);
    });
  });
  for (size_t id = 0; id < replacements.size(); ++id)
    std::erase_if(system.locations[id].variables, [&](auto *each) { return replacements[id].contains(each); });
}

/// Drops each way to stay alive that another one covers, as the first part of a `timeout` is covered by the second.
void dropCoveredLives(Expressions &expressions, Invariant &invariant) {
  const auto covers = [&](const Condition &wide, const Condition &narrow) {
    const auto outlasts = [&](const Bound &late) {
      return std::ranges::any_of(narrow.window.until, [&](const Bound &early) {
        return isNotAfter(expressions, lastTick(expressions, early), lastTick(expressions, late));
      });
    };
    return wide.binders.empty() && narrow.binders.empty() && wide.guards == narrow.guards &&
           std::ranges::all_of(wide.window.until, outlasts);
  };
  constexpr size_t mostCompared = 32;
  std::vector<Condition> &lives = invariant.alternatives;
  for (size_t i = lives.size() <= mostCompared ? lives.size() : 0; i-- > 0;)
    if (std::ranges::any_of(lives, [&](const Condition &each) { return &each != &lives[i] && covers(each, lives[i]); }))
      lives.erase(lives.begin() + static_cast<std::ptrdiff_t>(i));
}

/// An edge whose window is one instant passes that instant on as the present.
void nameThePresent(System &system, Edge &edge) {
  const Window &window = edge.window;
  if (window.from.size() != 1 || window.from[0].strict || std::ranges::count(window.until, window.from[0]) == 0)
    return;
  edge.outcome = mapEnters(edge.outcome, [&](Enter enter, bool spawns) {
    const Variables &variables = system.locations[enter.location].variables;
    for (size_t i = 0; i < variables.size(); ++i)
      if (enter.values[i] == window.from[0].time && system.expressions->isTemporal(variables[i]))
        enter.values[i] = system.expressions->use(system.now);
    return enterOrSpawn(std::move(enter), spawns);
  });
}

/// The variable with whose instant the life of the location ends, if that is all there is to its life.
const Variable *endOfLife(const Location &location) {
  const auto isPlain = [](const Edge &edge) { return edge.port != Lapse && edge.window.period == 1; };
  if (location.timeless || location.parts != 1 || location.invariants.size() != 1 ||
      location.invariants[0].alternatives.size() != 1 || !std::ranges::all_of(location.edges, isPlain))
    return nullptr;
  const Condition &life = location.invariants[0].alternatives[0];
  const std::vector<Bound> &until = life.window.until;
  const bool plain = life.binders.empty() && life.guards.empty() && until.size() == 1 && !until[0].strict;
  return plain && until[0].time->op == Op::Var ? until[0].time->variable : nullptr;
}

void makeTimeless(System &system, Location &location) {
  Expressions &expressions = *system.expressions;
  const Expr *now = expressions.use(system.now);
  location.timeless = location.aliveOnEntry = true;
  location.invariants.clear();
  for (Edge &edge : location.edges) {
    for (const Bound &from : edge.window.from)
      if (const Expr *first = firstTick(expressions, from); !isNotAfter(expressions, first, now))
        edge.guards.push_back(expressions.compare(Op::Le, first, now));
    for (const Bound &until : edge.window.until)
      if (const Expr *last = lastTick(expressions, until); !isNotAfter(expressions, now, last))
        edge.guards.push_back(expressions.compare(Op::Le, now, last));
    edge.window = {};
  }
}

/// Makes timeless the locations whose life ends at the instant at which they are entered. False if there are none.
bool findTimeless(System &system) {
  Expressions &expressions = *system.expressions;
  std::vector<Substitution> present(system.locations.size());
  for (size_t id = 0; id < present.size(); ++id)
    if (const Variable *end = endOfLife(system.locations[id]))
      present[id][end] = expressions.use(system.now);
  const auto rule = [&](const OutcomeRef &outcome, const Expr *now) {
    forEachEnter(outcome, [&](const Enter &enter, bool) {
      for (size_t i = 0; i < enter.values.size(); ++i)
        if (enter.values[i] != now)
          present[enter.location].erase(system.locations[enter.location].variables[i]);
    });
  };
  rule(system.start, expressions.ticks(0));
  for (const Location &location : system.locations)
    for (const Edge &edge : location.edges)
      rule(edge.outcome, expressions.use(system.now));
  if (std::ranges::all_of(present, &Substitution::empty))
    return false;
  replaceVariables(system, present);
  for (size_t id = 0; id < present.size(); ++id)
    if (!present[id].empty())
      makeTimeless(system, system.locations[id]);
  return true;
}

/// Finds the variables that are constant or equal to another, by value numbering: all are first taken to be so, and
/// each way into a location splits the classes that it contradicts.
class EqualityFinder {
public:
  explicit EqualityFinder(const System &system)
      : system(system), expressions(*system.expressions), classes(system.locations.size()),
        replacements(system.locations.size()) {}

  std::vector<Substitution> run() {
    meet(system.start, {});
    while (!changed.empty()) {
      const LocationId id = changed.extract(changed.begin()).value();
      const Substitution known = replacements[id];
      for (const Edge &edge : system.locations[id].edges)
        meet(edge.outcome, known);
    }
    return std::move(replacements);
  }

private:
  /// What is known of one variable.
  struct Equality {
    size_t first = 0; ///< The first variable that is equal to it.
    std::optional<int64_t> constant;

    bool operator==(const Equality &) const = default;
  };

  [[nodiscard]] bool canStandFor(const Variable *one, const Variable *other) const {
    const auto isInteger = [](const Type *type) {
      return type->kind == TypeKind::Int || type->kind == TypeKind::Range;
    };
    return (one->type == other->type || (isInteger(one->type) && isInteger(other->type))) &&
           expressions.isTemporal(one) == expressions.isTemporal(other);
  }

  void meet(const OutcomeRef &outcome, const Substitution &known) {
    forEachEnter(outcome, [&](Enter enter, bool) {
      substitute(expressions, enter.values, known);
      const Variables &variables = system.locations[enter.location].variables;
      std::optional<std::vector<Equality>> &old = classes[enter.location];
      std::vector<Equality> next(variables.size());
      for (size_t i = 0; i < next.size(); ++i) {
        const Expr *value = enter.values[i];
        const auto isEqual = [&](size_t j) {
          const Expr *other = enter.values[j];
          return (other == value || (value->op == Op::Literal && isLiteral(other, value->value))) &&
                 canStandFor(variables[j], variables[i]) && (!old || (*old)[j].first == (*old)[i].first);
        };
        while (!isEqual(next[i].first))
          ++next[i].first;
        if (value->op == Op::Literal && !variables[i]->type->isInstant && (!old || (*old)[i].constant == value->value))
          next[i].constant = value->value;
      }
      if (old == next)
        return;
      old = std::move(next);
      replacements[enter.location] = replacementsFor(variables, *old);
      changed.insert(enter.location);
    });
  }

  /// The variable with the narrowest type stands for its class, since its range spares checks.
  Substitution replacementsFor(const Variables &variables, const std::vector<Equality> &known) {
    std::vector<const Variable *> narrowest = variables;
    for (size_t i = 0; i < known.size(); ++i)
      if (const Variable *&best = narrowest[known[i].first];
          variables[i]->type->cardinality() < best->type->cardinality())
        best = variables[i];
    Substitution result;
    for (size_t i = 0; i < known.size(); ++i) {
      if (const std::optional<int64_t> &constant = known[i].constant)
        result[variables[i]] = system.module().literal(variables[i]->type, *constant);
      else if (narrowest[known[i].first] != variables[i])
        result[variables[i]] = expressions.use(narrowest[known[i].first]);
    }
    return result;
  }

  const System &system;
  Expressions &expressions;
  std::vector<std::optional<std::vector<Equality>>> classes; ///< Nothing until the location is reached.
  std::vector<Substitution> replacements;
  std::set<LocationId> changed;
};

/// Equal for two locations exactly if they stand for the same term over their variables.
std::vector<int64_t> termKey(const Location &location) {
  std::vector<int64_t> key{location.scope, location.timeless ? 1 : 0, std::ssize(location.variables)};
  for (const Variable *variable : location.variables)
    key.push_back(reinterpret_cast<intptr_t>(variable->type));
  const auto add = [&](const Expr *value) {
    if (value->op == Op::Literal)
      key.insert(key.end(), {-1, value->value});
    else
      key.push_back(std::ranges::find(location.variables, value->variable) - location.variables.begin());
  };
  for (const Origin &origin : location.origins) {
    key.push_back(origin.term);
    std::ranges::for_each(origin.values, add);
  }
  return key;
}

/// Keeps one location for each term, and none that cannot be reached.
void joinEqualLocations(System &system) {
  // A step that opens a scope makes one for its own component, which the term does not tell.
  bool opensScopes = false;
  for (const Location &location : system.locations)
    for (const Edge &edge : location.edges)
      forEachEnter(edge.outcome, [&](const Enter &enter, bool) {
        opensScopes |= system.locations[enter.location].scope != location.scope;
      });

  std::map<std::vector<int64_t>, LocationId> numbers;
  std::vector<LocationId> kept;
  const auto renumber = [&](const OutcomeRef &outcome) {
    return mapEnters(outcome, [&](Enter enter, bool spawns) {
      const Location &target = system.locations[enter.location];
      const auto [entry, added] = numbers.try_emplace(
          opensScopes || target.origins.empty() ? std::vector<int64_t>{enter.location} : termKey(target), kept.size());
      if (added)
        kept.push_back(enter.location);
      enter.location = entry->second;
      return enterOrSpawn(std::move(enter), spawns);
    });
  };
  system.start = renumber(system.start);
  std::deque<Location> locations;
  while (locations.size() < kept.size())
    for (Edge &edge : locations.emplace_back(system.locations[kept[locations.size()]]).edges)
      edge.outcome = renumber(edge.outcome);
  system.locations = std::move(locations);
}

} // namespace

void propagate(System &system) {
  for (Location &location : system.locations) {
    for (Invariant &invariant : location.invariants)
      dropCoveredLives(*system.expressions, invariant);
    for (Edge &edge : location.edges)
      nameThePresent(system, edge);
  }
  // Each round finds the next link of a chain of such locations.
  constexpr int mostRounds = 8;
  for (int round = 0; round < mostRounds && findTimeless(system);)
    ++round;
  replaceVariables(system, EqualityFinder(system).run());
  joinEqualLocations(system);
}

} // namespace aptc::sys
