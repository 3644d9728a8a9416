#include "aptc/System/Walk.h"

#include "aptc/Symbolic/Affine.h"

#include <algorithm>

namespace aptc::sys {
namespace {

/// A copy of the outcome in which each outcome directly inside it is replaced.
Outcome mapInner(Outcome outcome, const std::function<OutcomeRef(const OutcomeRef &)> &map) {
  std::visit(Overloaded{[](End &) {}, [](Enter &) {}, [](Spawn &) {},
                        [&](Branch &branch) {
                          branch.yes = map(branch.yes);
                          branch.no = map(branch.no);
                        },
                        [&](Checked &checked) { checked.rest = map(checked.rest); },
                        [&](Fork &fork) { std::ranges::transform(fork.parts, fork.parts.begin(), map); },
                        [&](Family &family) { family.member = map(family.member); },
                        [&](Chance &chance) { chance.rest = map(chance.rest); }},
             outcome);
  return outcome;
}

using ExprEditor = std::function<void(const Expr *&)>;

void editExprs(Binder &binder, const ExprEditor &edit) {
  for (const Expr **bound : {&binder.low, &binder.high})
    if (*bound != nullptr)
      edit(*bound);
  std::ranges::for_each(binder.arguments, edit);
}

void editExprs(Condition &condition, const ExprEditor &edit) {
  for (Binder &binder : condition.binders)
    editExprs(binder, edit);
  std::ranges::for_each(condition.guards, edit);
  for (std::vector<Bound> *bounds : {&condition.window.from, &condition.window.until})
    for (Bound &bound : *bounds)
      edit(bound.time);
  if (condition.window.phase != nullptr)
    edit(condition.window.phase);
}

/// The outcome's own expressions, and not those of the outcomes inside it.
void editExprs(Outcome &outcome, const ExprEditor &edit) {
  std::visit(Overloaded{[](End &) {}, [](Fork &) {}, [&](Enter &enter) { std::ranges::for_each(enter.values, edit); },
                        [&](Spawn &spawn) { std::ranges::for_each(spawn.enter.values, edit); },
                        [&](Branch &branch) { edit(branch.condition); },
                        [&](Checked &checked) { std::ranges::for_each(checked.checks, edit); },
                        [&](Family &family) {
                          edit(family.low);
                          edit(family.high);
                        },
                        [&](Chance &chance) { editExprs(chance.binder, edit); }},
             outcome);
}

const Expr *shiftedTime(Expressions &expressions, const Expr *time, int64_t ticks) {
  return ticks == 0 ? time : toExpr(expressions, toAffine(expressions, time).shifted(ticks));
}

constexpr int MaxOpenedTerms = 6;

/// Takes up to `budget` terms apart that are a sum, a difference, a `min` or a `max`. A form that grows with a `max` is
/// at least what either operand makes it, and one that shrinks with it is what one of the two makes it. For a `min` it
/// is the other way round.
bool neverNegativeByCases(Expressions &expressions, const Affine &form, int budget) {
  if (neverNegative(expressions, form))
    return true;
  const auto opened = std::ranges::find_if(form.terms, [](const Affine::Term &term) {
    const Op op = term.atom->op;
    return op == Op::Add || op == Op::Sub || op == Op::Min || op == Op::Max;
  });
  if (budget == 0 || opened == form.terms.end())
    return false;
  const auto holdsWith = [&](const Affine &value) {
    return neverNegativeByCases(expressions, form.plus(value.minus({{{opened->atom, 1}}}), opened->coefficient),
                                budget - 1);
  };
  const Op op = opened->atom->op;
  const Affine left = toAffine(expressions, opened->atom->operands[0]);
  const Affine right = toAffine(expressions, opened->atom->operands[1]);
  if (op == Op::Add || op == Op::Sub)
    return holdsWith(left.plus(right, op == Op::Add ? 1 : -1));
  return (op == Op::Max) == (opened->coefficient > 0) ? holdsWith(left) || holdsWith(right)
                                                      : holdsWith(left) && holdsWith(right);
}

} // namespace

OutcomeRef makeBranch(const Expr *condition, OutcomeRef yes, OutcomeRef no) {
  if (condition->op == Op::Literal)
    return condition->value != 0 ? yes : no;
  return makeOutcome(Branch{condition, std::move(yes), std::move(no)});
}

OutcomeRef enterOrSpawn(Enter enter, bool spawns) {
  return spawns ? makeOutcome(Spawn{std::move(enter)}) : makeOutcome(std::move(enter));
}

void forEachOutcome(const OutcomeRef &outcome, const std::function<void(const Outcome &)> &visit) {
  visit(*outcome);
  if (!std::holds_alternative<Enter>(*outcome))
    mapInner(*outcome, [&](const OutcomeRef &inner) {
      forEachOutcome(inner, visit);
      return inner;
    });
}

void forEachEnter(const OutcomeRef &outcome, const std::function<void(const Enter &, bool)> &visit) {
  forEachOutcome(outcome, [&](const Outcome &each) {
    if (const auto *enter = std::get_if<Enter>(&each))
      visit(*enter, false);
    if (const auto *spawn = std::get_if<Spawn>(&each))
      visit(spawn->enter, true);
  });
}

OutcomeRef mapEnters(const OutcomeRef &outcome, const std::function<OutcomeRef(const Enter &, bool)> &map) {
  if (const auto *enter = std::get_if<Enter>(outcome.get()))
    return map(*enter, false);
  if (const auto *spawn = std::get_if<Spawn>(outcome.get()))
    return map(spawn->enter, true);
  return makeOutcome(mapInner(*outcome, [&](const OutcomeRef &inner) { return mapEnters(inner, map); }));
}

void forEachExpr(const Condition &condition, const ExprVisitor &visit) {
  Condition copy = condition;
  editExprs(copy, visit);
}

void forEachExpr(const OutcomeRef &outcome, const ExprVisitor &visit) {
  forEachOutcome(outcome, [&](Outcome each) { editExprs(each, visit); });
}

void forEachExpr(const Edge &edge, const ExprVisitor &visit) {
  forEachExpr(static_cast<const Condition &>(edge), visit);
  std::ranges::for_each(edge.data, visit);
  forEachExpr(edge.outcome, visit);
  if (edge.quiet != nullptr)
    visit(edge.quiet);
  for (const Actor &actor : edge.actors)
    for (const Expr *expr : {actor.name, actor.number})
      if (expr != nullptr)
        visit(expr);
}

void substitute(Expressions &expressions, Exprs &exprs, const Substitution &substitution) {
  for (const Expr *&expr : exprs)
    expr = expressions.substitute(expr, substitution);
}

void substitute(Expressions &expressions, Actor &actor, const Substitution &substitution) {
  for (const Expr **expr : {&actor.name, &actor.number})
    if (*expr != nullptr)
      *expr = expressions.substitute(*expr, substitution);
}

void substitute(Expressions &expressions, Condition &condition, const Substitution &substitution) {
  editExprs(condition, [&](const Expr *&expr) { expr = expressions.substitute(expr, substitution); });
  std::erase_if(condition.guards, [](const Expr *guard) { return isLiteral(guard, 1); });
}

void substitute(Expressions &expressions, Edge &edge, const Substitution &substitution) {
  substitute(expressions, static_cast<Condition &>(edge), substitution);
  substitute(expressions, edge.data, substitution);
  edge.outcome = substitute(expressions, edge.outcome, substitution);
  if (edge.quiet != nullptr)
    edge.quiet = expressions.substitute(edge.quiet, substitution);
  for (Actor &actor : edge.actors)
    substitute(expressions, actor, substitution);
}

OutcomeRef substitute(Expressions &expressions, const OutcomeRef &outcome, const Substitution &substitution) {
  Outcome copy = *outcome;
  editExprs(copy, [&](const Expr *&expr) { expr = expressions.substitute(expr, substitution); });
  if (const auto *branch = std::get_if<Branch>(&copy); branch != nullptr && branch->condition->op == Op::Literal)
    return substitute(expressions, branch->condition->value != 0 ? branch->yes : branch->no, substitution);
  if (auto *checked = std::get_if<Checked>(&copy)) {
    std::erase_if(checked->checks, [&](const Expr *check) { return !expressions.ranges.mayFail(check); });
    if (checked->checks.empty())
      return substitute(expressions, checked->rest, substitution);
  }
  return makeOutcome(
      mapInner(std::move(copy), [&](const OutcomeRef &inner) { return substitute(expressions, inner, substitution); }));
}

void refreshBinders(Expressions &expressions, Edge &edge) {
  Substitution renaming;
  for (Binder &binder : edge.binders) {
    const Variable *old = binder.variable;
    binder.variable = expressions.copyOf(old);
    renaming[old] = expressions.use(binder.variable);
  }
  if (!renaming.empty())
    substitute(expressions, edge, renaming);
}

Substitution valuesOf(const System &system, const Enter &enter) {
  Substitution values;
  const Variables &variables = system.locations[enter.location].variables;
  for (size_t i = 0; i < variables.size(); ++i)
    values[variables[i]] = enter.values[i];
  return values;
}

bool hasSeveralComponents(const System &system) {
  size_t spawns = 0;
  const auto count = [&](const Outcome &outcome) {
    const auto *fork = std::get_if<Fork>(&outcome);
    spawns += std::holds_alternative<Family>(outcome) || (fork != nullptr && fork->parts.size() > 1) ? 1 : 0;
  };
  forEachOutcome(system.start, count);
  for (const Location &location : system.locations)
    for (const Edge &edge : location.edges)
      forEachOutcome(edge.outcome, count);
  return spawns > 0;
}

std::vector<std::vector<const Synchronisation *>> synchronisationsByPort(const System &system) {
  std::vector<std::vector<const Synchronisation *>> byPort(system.ports.size());
  for (const Synchronisation &synchronisation : system.synchronisations)
    for (const Party &party : synchronisation.parties)
      if (byPort[party.port].empty() || byPort[party.port].back() != &synchronisation)
        byPort[party.port].push_back(&synchronisation);
  return byPort;
}

std::vector<std::vector<ActionId>> relatedActions(const Module &module) {
  std::vector<std::vector<ActionId>> related;
  for (const Measure &measure : module.measures)
    if (measure.second)
      related.push_back({measure.first.action, measure.second->action});
    else if (measure.kind == MeasureKind::Held)
      related.push_back({measure.first.action});
  for (const Property &property : module.properties)
    if (property.second)
      related.push_back({property.first.action, property.second->action});
  return related;
}

bool isFused(const System &system) {
  return std::ranges::any_of(system.locations, [](const Location &location) {
    return std::ranges::any_of(location.edges, [](const Edge &edge) { return edge.takers != 1; }) ||
           std::ranges::any_of(location.invariants, &Invariant::owner);
  });
}

SourceLoc findDrawAhead(const System &system) {
  SourceLoc loc;
  const auto look = [&](const Outcome &outcome) {
    if (const auto *chance = std::get_if<Chance>(&outcome))
      loc = chance->binder.variable->loc;
  };
  forEachOutcome(system.start, look);
  for (const Location &location : system.locations)
    for (const Edge &edge : location.edges)
      forEachOutcome(edge.outcome, look);
  return loc;
}

bool showsInput(const System &system, const Synchronisation &synchronisation) {
  return std::ranges::any_of(synchronisation.shown, [&](const ShownAction &shown) {
    return system.module().actions[shown.action].direction == Direction::Input;
  });
}

void mapOutcomes(System &system, const std::function<OutcomeRef(const OutcomeRef &)> &map) {
  system.start = map(system.start);
  for (Location &location : system.locations)
    for (Edge &edge : location.edges)
      edge.outcome = map(edge.outcome);
}

void substitute(Expressions &expressions, Location &location, const Substitution &substitution) {
  for (Invariant &invariant : location.invariants) {
    for (Condition &alternative : invariant.alternatives)
      substitute(expressions, alternative, substitution);
    std::erase_if(invariant.alternatives, isImpossible);
  }
  for (Edge &edge : location.edges)
    substitute(expressions, edge, substitution);
  std::erase_if(location.edges, isImpossible);
  for (Origin &origin : location.origins)
    substitute(expressions, origin.values, substitution);
}

bool fitsInto(const Type *value, const Type *wanted) {
  const auto isInteger = [](const Type *type) { return type->kind == TypeKind::Int || type->kind == TypeKind::Range; };
  if (value->kind != wanted->kind)
    return isInteger(value) && isInteger(wanted);
  if (value == wanted || value->element == nullptr)
    return value == wanted ||
           (value->members == wanted->members && std::ranges::equal(value->fields, wanted->fields, fitsInto));
  return value->length == wanted->length && fitsInto(value->element, wanted->element);
}

bool isImpossible(const Condition &condition) {
  return std::ranges::any_of(condition.guards, [](const Expr *guard) { return isLiteral(guard, 0); });
}

const Expr *firstTick(Expressions &expressions, const Bound &from) {
  return shiftedTime(expressions, from.time, from.strict ? 1 : 0);
}

const Expr *lastTick(Expressions &expressions, const Bound &until) {
  return shiftedTime(expressions, until.time, until.strict ? -1 : 0);
}

bool isNotAfter(Expressions &expressions, const Expr *early, const Expr *late) {
  return neverNegativeByCases(expressions, toAffine(expressions, late).minus(toAffine(expressions, early)),
                              MaxOpenedTerms);
}

namespace {

/// A guard that holds just where a whole number lies in an interval.
struct Interval {
  const Expr *subject = nullptr;
  Wide low = INT64_MIN;
  Wide high = INT64_MAX;
};

std::optional<Interval> asInterval(const Expr *guard) {
  if (guard->op != Op::Eq && guard->op != Op::Lt && guard->op != Op::Le)
    return std::nullopt;
  const bool isBelow = guard->operands[1]->op == Op::Literal;
  const Expr *subject = guard->operands[isBelow ? 0 : 1];
  const Expr *limit = guard->operands[isBelow ? 1 : 0];
  if (limit->op != Op::Literal || !subject->type->isScalar() || isReal(subject) || isReal(limit))
    return std::nullopt;
  if (guard->op == Op::Eq)
    return Interval{subject, limit->value, limit->value};
  const Wide gap = guard->op == Op::Lt ? 1 : 0;
  return isBelow ? Interval{.subject = subject, .high = limit->value - gap}
                 : Interval{.subject = subject, .low = limit->value + gap};
}

/// Whether a guard plainly fails wherever all the others pass.
bool isRuledOut(Expressions &expressions, const Expr *guard, const Exprs &others) {
  const std::optional<Interval> ours = asInterval(guard);
  const auto liesApart = [&](const Expr *each) {
    const std::optional<Interval> theirs = asInterval(each);
    return theirs && theirs->subject == ours->subject && (theirs->high < ours->low || ours->high < theirs->low);
  };
  // The `else` of `if a and b` has the guard `not a or not b`.
  const auto fails = [&](const Expr *operand) { return isRuledOut(expressions, operand, others); };
  return std::ranges::count(others, expressions.negate(guard)) > 0 ||
         (ours && std::ranges::any_of(others, liesApart)) ||
         (guard->op == Op::Or && std::ranges::all_of(guard->operands, fails));
}

} // namespace

bool guardsExclude(Expressions &expressions, const Exprs &one, const Exprs &other) {
  return std::ranges::any_of(one, [&](const Expr *guard) { return isRuledOut(expressions, guard, other); }) ||
         std::ranges::any_of(
             other, [&](const Expr *guard) { return guard->op == Op::Or && isRuledOut(expressions, guard, one); });
}

namespace {

constexpr size_t MostCases = 32;

bool coverBySplitting(Expressions &expressions, const std::vector<Exprs> &cases) {
  if (std::ranges::any_of(cases, &Exprs::empty))
    return true;
  if (cases.size() < 2 || cases.size() > MostCases)
    return false;
  const auto coverWhen = [&](const Expr *guard) {
    std::vector<Exprs> rest;
    for (const Exprs &guards : cases)
      if (!guardsExclude(expressions, {guard}, guards))
        std::erase_if(rest.emplace_back(guards), [&](const Expr *each) {
          return each == guard || guardsExclude(expressions, {guard}, {expressions.negate(each)});
        });
    // Splitting only on a guard that settles the question or rules a case out keeps the work small.
    return (rest.size() < cases.size() || std::ranges::any_of(rest, &Exprs::empty)) &&
           coverBySplitting(expressions, rest);
  };
  return coverWhen(cases[0][0]) && coverWhen(expressions.negate(cases[0][0]));
}

} // namespace

bool coverAllCases(Expressions &expressions, const std::vector<Exprs> &cases) {
  if (coverBySplitting(expressions, cases))
    return true;
  // A case with the guard `a or b` is two cases.
  std::vector<Exprs> simpler = cases;
  for (size_t i = 0; i < simpler.size() && simpler.size() < MostCases; ++i)
    for (size_t j = 0; j < simpler[i].size(); ++j)
      while (simpler[i][j]->op == Op::Or) {
        Exprs other = simpler[i];
        other[j] = simpler[i][j]->operands[1];
        simpler[i][j] = simpler[i][j]->operands[0];
        simpler.push_back(std::move(other));
      }
  return simpler.size() > cases.size() && coverBySplitting(expressions, simpler);
}

bool isCheap(const Module &module, const Expr *expr) {
  int operations = 48;
  const std::function<bool(const Expr *)> fits = [&](const Expr *each) {
    if (each->operands.empty() && each->op != Op::Call)
      return true;
    if (!each->type->isScalar() && isConstant(each))
      return true;
    const bool builds = !each->type->isScalar() && each->op != Op::Field && each->op != Op::Index;
    return --operations >= 0 && !builds && each->op != Op::Fold && std::ranges::all_of(each->operands, fits) &&
           (each->op != Op::Call || fits(module.functions[each->value].body));
  };
  return fits(expr);
}

std::vector<std::vector<EdgeAt>> edgesByPort(const System &system) {
  std::vector<std::vector<EdgeAt>> byPort(system.ports.size());
  for (LocationId id = 0; id < std::ssize(system.locations); ++id)
    for (const Edge &edge : system.locations[id].edges)
      if (edge.port != Lapse)
        byPort[edge.port].push_back({id, &edge});
  return byPort;
}

bool readsBinder(Expressions &expressions, const Expr *expr, const Condition &condition,
                 const std::function<bool(const Binder &)> &select) {
  return aptc::readsBinder(expressions, expr, condition.binders, select);
}

Exprs decidableGuards(Expressions &expressions, const Condition &condition,
                      const std::function<bool(const Binder &)> &isUnknown) {
  return aptc::decidableGuards(expressions, condition.guards, condition.binders, isUnknown);
}

} // namespace aptc::sys
