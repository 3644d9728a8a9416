#include "aptc/Linear/Solve.h"
#include "aptc/Symbolic/Equalities.h"

#include "aptc/Symbolic/Refusal.h"

#include <algorithm>

namespace aptc::linear {
namespace {

/// A struct that is put together from a sum with more values than this is received whole, and then taken apart.
constexpr Wide MaxEnumeratedField = 64;

/// `t - z + c >= 0` for an instant z, which holds if c cannot be negative.
bool holdsAtPresent(Kernel &kernel, const Summand &summand, const Affine &form) {
  if (form.coefficient(kernel.time) != 1)
    return false;
  const Affine rest = form.without(kernel.time);
  if (neverNegative(kernel.expressions, rest))
    return true;
  return std::ranges::any_of(rest.terms, [&](const Affine::Term &term) {
    return term.coefficient == -1 && term.atom->op == Op::Var && kernel.expressions.isTemporal(term.atom->variable) &&
           !isLate(kernel, term.atom, summand) && neverNegative(kernel.expressions, rest.without(term.atom->variable));
  });
}

/// Moves each constraint without a Solved binder into the window or the guards. False if one can no longer hold.
bool findWindow(Kernel &kernel, Summand &summand) {
  Expressions &expressions = kernel.expressions;
  const Type *timeType = kernel.module.timeType;
  // An alternative that was unfolded in the past may still be alive.
  const bool fromPresent = summand.kind != SummandKind::Unfold;
  auto addBound = [&](const Affine &form) {
    const int64_t coefficient = form.coefficient(kernel.time);
    const Affine rest = form.without(kernel.time);
    if (coefficient < 0)
      summand.latest.push_back(quotient(expressions, rest, -coefficient, timeType));
    else if (summand.kind != SummandKind::Idle && !(fromPresent && holdsAtPresent(kernel, summand, form)))
      summand.earliest.push_back(quotient(expressions, rest.times(-1).shifted(coefficient - 1), coefficient, timeType));
    return !(fromPresent && holdsAtPresent(kernel, summand, form.times(-1).shifted(-1)));
  };
  std::vector<Constraint> rows;
  for (const Constraint &constraint : summand.constraints) {
    const Affine &form = constraint.form;
    if (std::ranges::any_of(summand.binders, [&](const Binder &binder) {
          return binder.kind == BinderKind::Solved && form.coefficient(binder.variable) != 0;
        })) {
      rows.push_back(constraint);
    } else if (form.coefficient(kernel.time) == 0) {
      summand.guards.push_back(
          expressions.compare(constraint.equality ? Op::Eq : Op::Le, expressions.ticks(0), toExpr(expressions, form)));
    } else if (!addBound(form) || (constraint.equality && !addBound(form.times(-1)))) {
      return false;
    }
  }
  summand.constraints = std::move(rows);
  return true;
}

/// Turns `sum x . r(Message{x, e})` into `sum m . [m == Message{x, e}] -> r(m)`, which binds x to a field of m.
void receiveStructs(Kernel &kernel, Summand &summand) {
  Expressions &expressions = kernel.expressions;
  std::function<bool(const Expr *)> hasLargeField = [&](const Expr *expr) {
    if (isTakenApart(expr))
      return std::ranges::any_of(expr->operands, hasLargeField);
    return expr->op == Op::Var && mentionsBinder(expressions, expr, summand, [](const Binder &binder) {
             return binder.kind == BinderKind::Enumerated && binder.size() > MaxEnumeratedField;
           });
  };
  for (ActionUse &use : summand.actions) {
    for (size_t i = 0; i < use.arguments.size(); ++i) {
      const Expr *&argument = use.arguments[i];
      if (argument->op != Op::Construct || argument->type->kind != TypeKind::Struct || !hasLargeField(argument))
        continue;
      const Variable *whole =
          kernel.module.addVariable("message", kernel.module.actions[use.action].parameters[i], summand.loc);
      summand.binders.insert(summand.binders.begin(), {whole});
      // Field by field, so that the equation does not simply bind the new variable again.
      for (size_t field = 0; field < argument->operands.size(); ++field) {
        const Expr *part = expressions.make(
            {Op::Field, whole->type->fields[field], {expressions.use(whole)}, static_cast<int64_t>(field)});
        summand.guards.push_back(expressions.compare(Op::Eq, argument->operands[field], part));
      }
      argument = expressions.use(whole);
    }
  }
}

void findPatterns(Kernel &kernel, Summand &summand) {
  Expressions &expressions = kernel.expressions;
  const Exprs arguments = summand.arguments();
  const Exprs conditions = summand.conditions();
  for (Binder &binder : summand.binders) {
    if (binder.kind != BinderKind::Enumerated)
      continue;
    auto holds = [&](const Expr *expr) { return expressions.mentions(expr, binder.variable); };
    const bool boundsAnother = std::ranges::any_of(summand.binders, [&](const Binder &other) {
      return !other.isLate() && (holds(other.low) || holds(other.high));
    });
    if (!boundsAnother && std::ranges::count(arguments, expressions.use(binder.variable)) > 0) {
      binder.kind = BinderKind::Pattern;
      binder.unconstrained = std::ranges::none_of(conditions, holds);
    } else if (binder.high == nullptr && !binder.variable->type->isFinite()) {
      throw Refusal{diag::EndlessEnumeration, binder.variable->loc, binder.variable->name};
    }
  }
  std::ranges::stable_sort(summand.binders, {}, [](const Binder &b) { return std::min(b.kind, BinderKind::Range); });
}

bool finishTrap(Kernel &kernel, Summand &summand) {
  std::erase_if(summand.binders, [](const Binder &binder) { return binder.kind == BinderKind::Range; });
  if (!summand.constraints.empty())
    return false;
  const Expr *failure = kernel.expressions.checkedDelay(kernel.expressions.ticks(-1), summand.loc);
  summand.guards.push_back(kernel.expressions.compare(Op::Lt, failure, kernel.expressions.ticks(0)));
  summand.latest.clear();
  return true;
}

} // namespace

std::vector<Summand> solve(Kernel &kernel, std::vector<Summand> summands) {
  std::vector<Summand> reduced;
  std::vector<Summand> lives;
  for (Summand &summand : summands) {
    if (summand.isLife()) {
      lives.push_back(std::move(summand));
    } else if (bindEqualities(kernel, summand)) {
      receiveStructs(kernel, summand);
      reduce(kernel, std::move(summand), reduced);
    }
  }
  std::ranges::move(reduceLives(kernel, std::move(lives)), std::back_inserter(reduced));

  std::vector<Summand> solved;
  for (Summand &summand : reduced) {
    if (!findWindow(kernel, summand) || (summand.trap && !finishTrap(kernel, summand)))
      continue;
    findPatterns(kernel, summand);
    if (summand.next != nullptr)
      summand.next = kernel.checked(summand.checks, summand.next);
    summand.checks.clear();
    solved.push_back(std::move(summand));
  }
  return solved;
}

} // namespace aptc::linear
