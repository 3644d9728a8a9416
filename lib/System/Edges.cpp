#include "Edges.h"

#include "aptc/Linear/Expand.h"
#include "aptc/Linear/Liveness.h"
#include "aptc/Linear/Solve.h"
#include "aptc/System/Walk.h"

#include <algorithm>
#include <numeric>

namespace aptc::sys {

using linear::Summand;
using rt::SummandKind;

namespace {

/// On a coarser grid than this, one tick more or less is a time in its own right.
constexpr int64_t FinestGrain = 4;

int64_t grainOf(const Module &module) {
  int64_t grain = module.timing.tickDenominator;
  std::unordered_set<const void *> seen;
  const std::function<void(const Expr *)> readExpr = [&](const Expr *expr) {
    if (expr == nullptr || grain == 1 || !seen.insert(expr).second)
      return;
    if (expr->op == Op::Literal && expr->type->kind == TypeKind::Time && expr->value != INT64_MIN)
      grain = std::gcd(grain, expr->value);
    std::ranges::for_each(expr->operands, readExpr);
  };
  const std::function<void(const Term *)> readTerm = [&](const Term *term) {
    if (term == nullptr || grain == 1 || !seen.insert(term).second)
      return;
    std::ranges::for_each(term->exprs, readExpr);
    for (const Interval &interval : term->intervals) {
      readExpr(interval.low);
      readExpr(interval.high);
    }
    std::ranges::for_each(term->operands, readTerm);
  };
  readTerm(module.init);
  for (const Process &process : module.processes)
    readTerm(process.body);
  return grain;
}

/// Whether no values can pass the guards of both.
bool excludeEachOther(Expressions &expressions, const Summand &one, const Summand &other) {
  return std::ranges::any_of(
      one.guards, [&](const Expr *guard) { return std::ranges::count(other.guards, expressions.negate(guard)) > 0; });
}

} // namespace

EdgeBuilder::EdgeBuilder(linear::LinearForm &form, System &system, LocationTable &table, Wiring &wiring)
    : form(form), kernel(form.kernel), expressions(kernel.expressions), system(system), table(table), wiring(wiring),
      toNow{{kernel.time, expressions.use(system.now)}, {kernel.now, expressions.use(system.now)}},
      grain(grainOf(kernel.module)) {}

void EdgeBuilder::build(LocationId id) {
  Location &location = system.locations[id];
  const linear::Node *tree = table.sources[id].tree;
  for (const linear::Node *call : runningCalls(tree))
    addInvariant(location, call);

  std::vector<Summand> summands = linear::expandState(kernel, tree);
  std::erase_if(summands, [](const Summand &summand) { return summand.kind == SummandKind::Idle; });
  if (location.timeless)
    for (Summand &step : summands)
      step.constraints.push_back({toAffine(expressions, expressions.use(kernel.now))
                                      .minus(toAffine(expressions, expressions.use(kernel.time)))});
  for (const Summand &summand : summands)
    if (summand.kind == SummandKind::Unfold && location.parts > 1)
      throw Obstacle{summand.loc.valid() ? summand.loc : location.loc, "this term has to be unfolded while it runs",
                     "put an action before it, or make it an operand of the outermost '|||'"};
  summands = linear::solve(kernel, std::move(summands));
  const std::vector<int32_t> places = linear::numberPlaces(summands);
  for (size_t i = 0; i < summands.size(); ++i) {
    if (summands[i].kind == SummandKind::Unfold)
      requireLapse(location, summands[i], summands);
    addEdge(id, summands[i], places[i]);
  }
}

void EdgeBuilder::addInvariant(Location &location, const linear::Node *call) {
  const Substitution arguments = kernel.arguments(call);
  // In relative timing a call is entered at its start, and no step is taken after it has died.
  const Expr *entry = kernel.module.timing.relative && call->time ? call->time : expressions.use(kernel.now);
  Invariant invariant;
  bool aliveOnEntry = false;
  bool forever = false;
  bool traps = false;
  for (Summand life : form.locationOf(call).summands) {
    if (life.kind != SummandKind::Idle)
      continue;
    if (!life.constraints.empty())
      throw Obstacle{life.loc, "how long this process can idle takes an integer solver to tell", ""};
    substitute(kernel, life, arguments);
    numberBinders(life);
    auto lasts = [&](const Expr *last) { return isNotAfter(expressions, entry, last); };
    std::erase_if(life.guards, [](const Expr *guard) { return isLiteral(guard, 1); });
    aliveOnEntry |= life.binders.empty() && life.guards.empty() && std::ranges::all_of(life.latest, lasts);
    forever |= life.isUnconditional();
    traps |= life.trap;
    substitute(kernel, life, toNow);
    invariant.alternatives.push_back(conditionOf(life, location.timeless));
  }
  std::vector<Exprs> casesAlive;
  for (const Condition &each : invariant.alternatives)
    if (each.binders.empty() && std::ranges::all_of(each.window.until, [&](const Bound &bound) {
          return isNotAfter(expressions, entry, lastTick(expressions, bound));
        }))
      casesAlive.push_back(each.guards);
  aliveOnEntry = aliveOnEntry || coverAllCases(expressions, casesAlive);
  location.aliveOnEntry &= aliveOnEntry;
  if (traps || !(forever || (location.timeless && aliveOnEntry)))
    location.invariants.push_back(std::move(invariant));
}

/// An unfolding is a lapse if nothing else of the location is left by the time that it happens.
void EdgeBuilder::requireLapse(const Location &location, const Summand &unfolding,
                               const std::vector<Summand> &summands) {
  const Obstacle obstacle{unfolding.loc.valid() ? unfolding.loc : location.loc,
                          "this term starts beside alternatives that are still open, so it is unfolded while it runs",
                          "end those first, as 'timeout(n, x, y)' does, or put an action before the term"};
  if (!unfolding.binders.empty() || !unfolding.constraints.empty() || unfolding.latest.size() != 1 ||
      unfolding.earliest != unfolding.latest || !unfolding.actsUntil.empty())
    throw obstacle;
  const Expr *moment = unfolding.latest[0];
  const Expr *before = lastTick(expressions, {moment, true});
  auto isPast = [&](const Expr *last) { return isNotAfter(expressions, last, before); };
  bool fits =
      std::ranges::all_of(unfolding.actsFrom, [&](auto *from) { return isNotAfter(expressions, from, moment); });
  for (const Summand &other : summands)
    fits &= &other == &unfolding || excludeEachOther(expressions, unfolding, other) ||
            (other.kind == SummandKind::Step && std::ranges::any_of(other.latest, isPast));
  for (const Invariant &invariant : location.invariants)
    for (const Condition &life : invariant.alternatives)
      fits &= excludeEachOther(expressions, unfolding, {.guards = life.guards}) ||
              std::ranges::any_of(life.window.until, [&](auto &bound) { return isPast(lastTick(expressions, bound)); });
  if (!fits || location.invariants.empty())
    throw obstacle;
}

/// Replaces binders of aggregate types by their numbers, unless a partner may supply them.
void EdgeBuilder::numberBinders(Summand &summand) {
  for (Binder &binder : summand.binders)
    if (binder.kind == BinderKind::Enumerated || binder.kind == BinderKind::Range) {
      const std::optional<Substitution> value = numberValues(expressions, binder);
      if (!value)
        throw Obstacle{binder.variable->loc, "'" + binder.variable->name + "' is chosen from an unbounded range",
                       "give it an upper bound"};
      if (!value->empty())
        substitute(kernel, summand, *value);
    }
}

/// Solving writes a strict bound as one tick further in. This takes that tick out again where it can be told.
Bound EdgeBuilder::boundOf(const Expr *time, int64_t inwards) {
  const Affine sum = toAffine(expressions, time);
  const bool strict = grain >= FinestGrain ? (sum.constant - inwards) % grain == 0
                                           : inwards < 0 && sum.constant == inwards && sum.terms.size() > 1;
  return {strict ? toExpr(expressions, sum.shifted(-inwards)) : time, strict};
}

Condition EdgeBuilder::conditionOf(const Summand &summand, bool timeless) {
  Condition condition{summand.binders, summand.guards};
  const Expr *now = expressions.use(system.now);
  for (const Expr *first : summand.earliest)
    if (timeless)
      condition.guards.push_back(expressions.compare(Op::Le, first, now));
    else
      condition.window.from.push_back(boundOf(first, 1));
  for (const Expr *last : summand.latest)
    if (!timeless)
      condition.window.until.push_back(boundOf(last, -1));
    else if (!isNotAfter(expressions, now, last))
      condition.guards.push_back(expressions.compare(Op::Le, now, last));
  std::erase_if(condition.guards, [](const Expr *guard) { return isLiteral(guard, 1); });
  return condition;
}

/// A single row `t + c k + r == 0` lets the step happen every |c| ticks.
Window EdgeBuilder::takePeriod(Summand &step) {
  if (step.constraints.empty())
    return {};
  const auto solved = std::ranges::find(step.binders, BinderKind::Solved, &Binder::kind);
  const Constraint &row = step.constraints[0];
  const int64_t sign = row.form.coefficient(kernel.time);
  if (step.constraints.size() != 1 || std::ranges::count(step.binders, BinderKind::Solved, &Binder::kind) != 1 ||
      !row.equality || std::abs(sign) != 1)
    throw Obstacle{step.loc, "the times of this step take an integer solver to tell",
                   "let the variable of the integral enter times with the coefficient 1"};
  const Variable *count = solved->variable;
  const Affine zero = row.form.times(sign);
  const int64_t period = std::abs(zero.coefficient(count));
  const Affine multiple = zero.without(count).times(zero.coefficient(count) > 0 ? -1 : 1);
  step.constraints.clear();
  step.binders.erase(solved);
  substitute(kernel, step, {{count, quotient(expressions, multiple, period, count->type)}});
  return {.period = period, .phase = toExpr(expressions, zero.without(count).without(kernel.time).times(-1))};
}

void EdgeBuilder::addEdge(LocationId id, Summand step, int32_t place) {
  const bool timeless = system.locations[id].timeless;
  const Window periodic = takePeriod(step);
  const Expr *now = expressions.use(system.now);

  substitute(kernel, step, toNow);
  if (step.kind == SummandKind::Unfold) {
    // The new term starts at the instant of the lapse, which is the present as far as the lapse is concerned.
    step.next = kernel.restart(step.next, step.latest[0], now);
  }
  step.next = table.settle(step.next, step.processes);
  linear::pruneSummand(form, step);
  numberBinders(step);

  Edge edge{conditionOf(step, timeless), step.loc};
  if (periodic.period > 1 && timeless) {
    const Expr *late =
        expressions.make(Op::Sub, kernel.module.timeType, {now, expressions.substitute(periodic.phase, toNow)});
    const Expr *rest = expressions.make(Op::Mod, kernel.module.timeType, {late, expressions.ticks(periodic.period)});
    edge.guards.push_back(expressions.compare(Op::Eq, rest, expressions.ticks(0)));
  } else if (periodic.period > 1) {
    edge.window.period = periodic.period;
    edge.window.phase = expressions.substitute(periodic.phase, toNow);
  }
  if (isImpossible(edge))
    return;
  if (!timeless) {
    Condition timing{.guards = edge.guards, .window = edge.window};
    forEachExpr(timing, [&](const Expr *expr) {
      if (expressions.mentions(expr, system.now))
        throw Obstacle{step.loc, "this step depends on an instant that its process does not keep", ""};
    });
  }
  edge.port = step.kind == SummandKind::Unfold ? Lapse : wiring.portOf(system.locations[id].scope, step);
  edge.data = step.arguments();
  edge.outcome = table.outcome(step.next, id);
  edge.place = place;
  for (const ComponentName &component : step.components)
    edge.actors.push_back(table.actorOf(component, id));
  edge.processes = step.processes;
  system.locations[id].edges.push_back(std::move(edge));
}

} // namespace aptc::sys
