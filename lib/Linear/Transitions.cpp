#include "Transitions.h"

#include "aptc/Linear/Expand.h"
#include "aptc/Linear/Liveness.h"
#include "aptc/Linear/Solve.h"

#include <algorithm>

namespace aptc::linear {
namespace {

/// What is known of the life of one running call.
struct Life {
  std::vector<Summand> summands;
  bool aliveNow = false;      ///< Whenever the shape is entered.
  const Expr *last = nullptr; ///< Its end, if that is one plain expression.
};

/// Replaces binders of aggregate types by their numbers, and gives every binder bounds.
void numberBinders(Kernel &kernel, Summand &summand, std::span<Exprs> extra) {
  Expressions &expressions = kernel.expressions;
  for (Binder &binder : summand.binders) {
    const Type *type = binder.variable->type;
    if (binder.kind == BinderKind::Pattern || binder.kind > BinderKind::Range || (binder.low && binder.high))
      continue;
    if (type->isScalar() || type->cardinality() == INT64_MAX)
      throw Unsupported{"a value is chosen from an unbounded range"};
    const Variable *number =
        kernel.module.addVariable(binder.variable->name, kernel.module.intType, binder.variable->loc);
    const Substitution value{{binder.variable, expressions.nthValue(type, expressions.use(number))}};
    binder = {number, binder.kind, expressions.integer(0), expressions.integer(type->cardinality() - 1)};
    substitute(kernel, summand, value);
    for (Exprs &exprs : extra)
      for (const Expr *&expr : exprs)
        expr = expressions.substitute(expr, value);
  }
}

class TransitionBuilder {
public:
  TransitionBuilder(LinearForm &form, const Automaton &automaton, ShapeTable &table, Shape &shape)
      : form(form), kernel(form.kernel), expressions(kernel.expressions), automaton(automaton), table(table),
        shape(shape), now(expressions.use(kernel.now)), time(expressions.use(kernel.time)) {}

  void run() {
    for (const Node *call : runningCalls(shape.tree))
      lives.push_back(lifeOf(call));
    std::vector<Summand> steps = expandState(kernel, shape.tree);
    std::erase_if(steps, [](const Summand &summand) { return summand.kind == SummandKind::Idle; });
    for (Summand &step : steps) {
      if (step.kind == SummandKind::Unfold)
        throw Unsupported{"a process is unfolded at run time"};
      if (shape.urgent)
        step.constraints.push_back({affine(now).minus(affine(time))});
    }
    for (Summand &step : solve(kernel, std::move(steps)))
      add(std::move(step));
    for (Life &life : lives)
      if (!isAccountedFor(life))
        shape.lives.push_back(std::move(life.summands));
    for (Transition &transition : shape.transitions)
      finishWindow(transition.summand);
    for (std::vector<Summand> &life : shape.lives)
      for (Summand &summand : life)
        readTimers(summand.latest);
  }

private:
  Affine affine(const Expr *expr) { return toAffine(expressions, expr); }
  bool notAfter(const Expr *early, const Expr *late) {
    return neverNegative(expressions, affine(late).minus(affine(early)));
  }

  Life lifeOf(const Node *call) {
    Life life;
    const Substitution arguments = kernel.arguments(call);
    for (Summand summand : form.locationOf(call).summands) {
      if (summand.kind != SummandKind::Idle)
        continue;
      if (!summand.constraints.empty())
        throw Unsupported{"a life needs the integer solver"};
      substitute(kernel, summand, arguments);
      numberBinders(kernel, summand, {});
      // In relative timing a call is entered at its start, and no step is taken after it has died.
      const Expr *entry = kernel.module.timing.relative && call->time ? call->time : now;
      life.aliveNow |= summand.binders.empty() && summand.guards.empty() &&
                       std::ranges::all_of(summand.latest, [&](const Expr *last) { return notAfter(entry, last); });
      life.summands.push_back(std::move(summand));
    }
    if (life.aliveNow && life.summands.size() == 1 && life.summands[0].latest.size() == 1)
      life.last = life.summands[0].latest[0];
    return life;
  }

  bool happensAlone(const Summand &step) {
    return automaton.relabeling < 0 ||
           std::ranges::none_of(
               step.actions,
               [&](const ActionUse &use) {
                 return kernel.relabelings[automaton.relabeling].image[use.action] == rt::Relabeling::Blocked;
               });
  }

  bool isAccountedFor(const Life &life) {
    if (!life.aliveNow || std::ranges::any_of(life.summands, &Summand::trap))
      return false;
    if (shape.urgent || std::ranges::any_of(life.summands, &Summand::isUnconditional))
      return true;
    // A step that is sure to be possible by the end of the life keeps time from passing it.
    return life.last && std::ranges::any_of(shape.transitions, [&](const Transition &transition) {
             const Summand &step = transition.summand;
             return step.guards.empty() && step.latest.empty() && happensAlone(step) &&
                    std::ranges::all_of(step.binders, [&](const Binder &b) { return b.isLate() || isNeverEmpty(b); }) &&
                    std::ranges::all_of(step.earliest, [&](const Expr *first) { return notAfter(first, life.last); });
           });
  }

  bool isNeverEmpty(const Binder &binder) {
    return binder.low == nullptr || isLiteral(expressions.compare(Op::Le, binder.low, binder.high), 1);
  }

  /// A single row `t + c k + r == 0` lets the step happen every |c| ticks; its window becomes the next such time.
  void resolvePeriod(Summand &step) {
    const auto solved = std::ranges::find(step.binders, BinderKind::Solved, &Binder::kind);
    const Constraint &row = step.constraints[0];
    const int64_t sign = row.form.coefficient(kernel.time);
    if (step.constraints.size() != 1 || std::ranges::count(step.binders, BinderKind::Solved, &Binder::kind) != 1 ||
        !row.equality || std::abs(sign) != 1)
      throw Unsupported{"a step needs the integer solver"};
    if (automaton.isNetwork && !happensAlone(step))
      throw Unsupported{"a periodic offer waits for a partner"};
    const Variable *count = solved->variable;
    const Affine zero = row.form.times(sign);
    const int64_t period = std::abs(zero.coefficient(count));
    const Affine multiple = zero.without(count).times(zero.coefficient(count) > 0 ? -1 : 1);
    const Type *timeType = kernel.module.timeType;
    const Expr *from = now;
    for (const Expr *first : step.earliest)
      from = expressions.make(Op::Max, timeType, {from, first});
    const Expr *phase = toExpr(expressions, zero.without(count).without(kernel.time).times(-1));
    const Expr *wait = expressions.make(
        Op::Mod, timeType, {expressions.make(Op::Sub, timeType, {phase, from}, step.loc), expressions.ticks(period)});
    step.constraints.clear();
    step.binders.erase(solved);
    substitute(kernel, step, {{count, quotient(expressions, multiple, period, count->type)}});
    step.earliest = {expressions.plus(from, wait, step.loc)};
    step.latest.push_back(step.earliest[0]);
  }

  void readTimers(Exprs &times) {
    for (const Expr *&each : times) {
      const Affine sum = affine(each);
      for (const auto &[timer, meaning] : shape.timers)
        if (meaning.terms == sum.terms)
          each = toExpr(expressions, sum.minus(meaning).plus(affine(expressions.use(timer))));
    }
  }

  void finishWindow(Summand &step) {
    readTimers(step.earliest);
    readTimers(step.latest);
    if (!shape.urgent)
      return;
    for (const Expr *first : std::exchange(step.earliest, {}))
      step.guards.push_back(expressions.compare(Op::Le, first, now));
    for (const Expr *last : std::exchange(step.latest, {}))
      step.guards.push_back(expressions.compare(Op::Le, now, last));
    std::erase_if(step.guards, [](const Expr *guard) { return isLiteral(guard, 1); });
  }

  void add(Summand step) {
    if (!step.constraints.empty())
      resolvePeriod(step);
    Transition transition;
    for (const Life &life : lives) {
      if (life.last == nullptr)
        continue;
      // No step is taken past the end of a life, so the window need not say so.
      std::erase_if(step.latest, [&](const Expr *last) { return notAfter(life.last, last); });
      transition.notOverdue |=
          std::ranges::any_of(step.earliest, [&](auto *first) { return notAfter(life.last, first); });
    }
    if (shape.urgent)
      substitute(kernel, step, {{kernel.time, now}});
    step.next = table.settle(step.next);
    pruneSummand(form, step);
    if (automaton.isNetwork)
      numberBinders(kernel, step, {});
    else
      closeBinders(kernel, step);
    transition.outcome = table.outcome(step.next, time, &shape);
    transition.summand = std::move(step);
    shape.transitions.push_back(std::move(transition));
  }

  LinearForm &form;
  Kernel &kernel;
  Expressions &expressions;
  const Automaton &automaton;
  ShapeTable &table;
  Shape &shape;
  const Expr *now;
  const Expr *time;
  std::vector<Life> lives;
};

} // namespace

void buildTransitions(LinearForm &form, const Automaton &automaton, ShapeTable &table, Shape &shape) {
  TransitionBuilder(form, automaton, table, shape).run();
}

void closeBinders(Kernel &kernel, Summand &summand, std::span<Exprs> extra) {
  Expressions &expressions = kernel.expressions;
  const Exprs conditions = summand.conditions();
  for (Binder &binder : summand.binders) {
    auto holds = [&](const Expr *expr) { return expressions.mentions(expr, binder.variable); };
    if (binder.isLate())
      continue;
    const bool tested =
        std::ranges::any_of(conditions, holds) ||
        std::ranges::any_of(summand.binders, [&](auto &other) { return std::ranges::any_of(other.inputs(), holds); });
    const bool neverEmpty = binder.low == nullptr || isLiteral(expressions.compare(Op::Le, binder.low, binder.high), 1);
    binder.kind = !tested && neverEmpty ? BinderKind::Range : BinderKind::Enumerated;
  }
  std::ranges::stable_sort(summand.binders, {}, &Binder::isLate);
  numberBinders(kernel, summand, extra);
}

} // namespace aptc::linear
