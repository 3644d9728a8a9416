#include "aptc/Linear/Solve.h"

#include <algorithm>
#include <numeric>

namespace aptc::linear {
namespace {

/// Beyond this many pairs of bounds, a variable is left to the run-time solver.
constexpr size_t MaxPairs = 64;

/// Fourier–Motzkin elimination, in the cases in which it is exact over the integers.
class Projection {
public:
  Projection(Kernel &kernel, Summand &summand)
      : kernel(kernel), expressions(kernel.expressions), summand(summand), constraints(summand.constraints) {}

  bool run() {
    do {
      if (!tidy())
        return false;
    } while (eliminateOne());
    // A variable that was eliminated later is picked earlier, and all before the summand's own picks.
    auto firstPick = std::ranges::find_if(summand.binders, &Binder::isPicked);
    summand.binders.insert(firstPick, picks.rbegin(), picks.rend());
    return true;
  }

private:
  /// Divides by the common factor of the coefficients. False if no integers can satisfy it.
  static bool normalize(Constraint &constraint) {
    int64_t divisor = 0;
    for (const Affine::Term &term : constraint.form.terms)
      divisor = std::gcd(divisor, term.coefficient);
    if (divisor <= 1)
      return true;
    if (constraint.equality && constraint.form.constant % divisor != 0)
      return false;
    for (Affine::Term &term : constraint.form.terms)
      term.coefficient /= divisor;
    constraint.form.constant = floorDiv(constraint.form.constant, divisor);
    return true;
  }

  bool implies(const Constraint &a, const Constraint &b) {
    expressions.work.spend(4 * (2 + a.form.terms.size() + b.form.terms.size()));
    if (b.equality)
      return a.equality && (a.form == b.form || a.form == b.form.times(-1));
    return neverNegative(expressions, b.form.minus(a.form)) ||
           (a.equality && neverNegative(expressions, b.form.plus(a.form)));
  }

  bool contradicts(const Constraint &a, const Constraint &b) {
    return implies(a, {b.form.times(-1).shifted(-1)}) || (b.equality && implies(a, {b.form.shifted(-1)}));
  }

  /// Drops what the rest implies. False on a contradiction.
  bool tidy() {
    std::vector<Constraint> kept{{{}, true}}; // 0 == 0 stands for what the atoms' ranges prove.
    for (Constraint &constraint : constraints) {
      if (!normalize(constraint) || std::ranges::any_of(kept, [&](auto &x) { return contradicts(x, constraint); }))
        return false;
      if (std::ranges::any_of(kept, [&](const Constraint &x) { return implies(x, constraint); }))
        continue;
      kept.erase(std::remove_if(kept.begin() + 1, kept.end(), [&](auto &x) { return implies(constraint, x); }),
                 kept.end());
      const Affine opposite = constraint.form.times(-1);
      const auto twin = std::ranges::find(kept, opposite, &Constraint::form);
      if (twin != kept.end())
        twin->equality = true;
      else
        kept.push_back(std::move(constraint));
    }
    constraints.assign(kept.begin() + 1, kept.end());
    return true;
  }

  bool eliminateOne() {
    for (const auto method : {&Projection::byEquation, &Projection::byBounds, &Projection::isolate})
      for (const Binder &binder : summand.binders)
        if (binder.kind == BinderKind::Solved && (this->*method)(binder.variable))
          return true;
    return false;
  }

  void forget(const Variable *variable) {
    std::erase_if(summand.binders, [&](const Binder &binder) { return binder.variable == variable; });
  }

  bool byEquation(const Variable *variable) {
    const auto equation = std::ranges::find_if(constraints, [&](const Constraint &constraint) {
      return constraint.equality && std::abs(constraint.form.coefficient(variable)) == 1;
    });
    if (equation == constraints.end())
      return false;
    const Affine zero = equation->form.times(equation->form.coefficient(variable));
    for (Constraint &constraint : constraints)
      constraint.form = constraint.form.plus(zero, -constraint.form.coefficient(variable));
    forget(variable);
    const Substitution value{{variable, toExpr(expressions, zero.without(variable).times(-1), variable->type)}};
    substitute(kernel, summand, value);
    for (Binder &pick : picks)
      for (const Expr **bound : {&pick.low, &pick.high})
        *bound = *bound ? expressions.substitute(*bound, value) : nullptr;
    return true;
  }

  bool byBounds(const Variable *variable) {
    std::vector<Affine> lower;
    std::vector<Affine> upper;
    for (const Constraint &constraint : constraints) {
      const int64_t coefficient = constraint.form.coefficient(variable);
      if (coefficient != 0 && constraint.equality)
        return false;
      if (coefficient != 0)
        (coefficient > 0 ? lower : upper).push_back(constraint.form);
    }
    auto isUnit = [&](const Affine &form) { return std::abs(form.coefficient(variable)) == 1; };
    if (!(std::ranges::all_of(lower, isUnit) || std::ranges::all_of(upper, isUnit)) ||
        lower.size() * upper.size() > MaxPairs)
      return false;

    std::erase_if(constraints, [&](const Constraint &x) { return x.form.coefficient(variable) != 0; });
    for (const Affine &low : lower)
      for (const Affine &high : upper)
        constraints.push_back({low.times(-high.coefficient(variable)).plus(high, low.coefficient(variable))});

    Binder pick{variable, BinderKind::Range};
    auto tighten = [&](const Expr *&bound, Op op, const Affine &form, int64_t divisor) {
      const Expr *value = quotient(expressions, form, divisor, variable->type);
      bound = bound ? expressions.make(op, variable->type, {bound, value}) : value;
    };
    for (const Affine &low : lower) {
      const int64_t divisor = low.coefficient(variable);
      tighten(pick.low, Op::Max, low.without(variable).times(-1).shifted(divisor - 1), divisor);
    }
    for (const Affine &high : upper)
      tighten(pick.high, Op::Min, high.without(variable), -high.coefficient(variable));
    picks.push_back(pick);
    forget(variable);
    return true;
  }

  /// Leaves a variable of an equation in that equation alone, which then states a congruence.
  bool isolate(const Variable *variable) {
    auto holds = [&](const Constraint &constraint) { return constraint.form.coefficient(variable) != 0; };
    const auto equation = std::ranges::find_if(constraints, [&](auto &x) { return x.equality && holds(x); });
    if (equation == constraints.end() || std::ranges::count_if(constraints, holds) == 1 ||
        !isolated.insert(variable).second)
      return false;
    const int64_t coefficient = equation->form.coefficient(variable);
    const Affine zero = equation->form.times(coefficient > 0 ? 1 : -1);
    for (Constraint &constraint : constraints)
      if (&constraint != &*equation && holds(constraint))
        constraint.form =
            constraint.form.times(std::abs(coefficient)).plus(zero, -constraint.form.coefficient(variable));
    return true;
  }

  Kernel &kernel;
  Expressions &expressions;
  Summand &summand;
  std::vector<Constraint> &constraints;
  std::vector<Binder> picks;
  std::unordered_set<const Variable *> isolated;
};

} // namespace

bool project(Kernel &kernel, Summand &summand) {
  return Projection(kernel, summand).run();
}

} // namespace aptc::linear
