#include "aptc/Linear/Solve.h"

#include "aptc/Symbolic/Equalities.h"
#include "aptc/Symbolic/Refusal.h"

#include <algorithm>

namespace aptc::linear {
namespace {

/// A sum with more values than this is solved rather than enumerated wherever that is possible.
constexpr Wide FewValues = 64;
/// Past this many values, a sum over a fixed range whose guards cannot be solved counts as alive without a witness.
constexpr Wide MaxWitnessSearch = 1 << 16;
/// A life is compared with this many others, which keeps long sums linear.
constexpr size_t MaxLivesCompared = 32;

bool isIntegerRelation(const Expr *guard) {
  if (guard->op != Op::Eq && guard->op != Op::Lt && guard->op != Op::Le)
    return false;
  return guard->operands[0]->type->isScalar() && !isReal(guard->operands[0]);
}

Constraint toConstraint(Expressions &expressions, const Expr *comparison) {
  const Affine slack =
      toAffine(expressions, comparison->operands[1]).minus(toAffine(expressions, comparison->operands[0]));
  return {slack.shifted(comparison->op == Op::Lt ? -1 : 0), comparison->op == Op::Eq};
}

/// Conjunctions whose disjunction is the guard; none if it cannot be taken apart.
std::vector<Exprs> cases(Expressions &expressions, const Expr *guard) {
  const Exprs &operands = guard->operands;
  if (guard->op == Op::Or)
    return {{operands[0]}, {expressions.negate(operands[0]), operands[1]}};
  if (guard->op == Op::If)
    return {{operands[0], operands[1]}, {expressions.negate(operands[0]), operands[2]}};
  if (guard->op == Op::Not && operands[0]->op == Op::If) {
    const Exprs &inner = operands[0]->operands;
    return {{inner[0], expressions.negate(inner[1])}, {expressions.negate(inner[0]), expressions.negate(inner[2])}};
  }
  if (guard->op == Op::Ne && operands[0]->type->isScalar() && !isReal(operands[0]))
    return {{expressions.compare(Op::Lt, operands[0], operands[1])},
            {expressions.compare(Op::Lt, operands[1], operands[0])}};
  return {};
}

class Reduction {
public:
  Reduction(Kernel &kernel, std::vector<Summand> &out) : kernel(kernel), expressions(kernel.expressions), out(out) {}

  void run(Summand summand) {
    if (!bindEqualities(kernel, summand))
      return;
    for (size_t i = summand.binders.size(); i-- > 0;)
      simplifySum(summand, i);
    for (Binder &binder : summand.binders)
      if (binder.kind == BinderKind::Solved)
        boundsToGuards(summand, binder);
    if (!bindEqualities(kernel, summand) || splitOnGuard(summand) || splitOnAtom(summand))
      return;
    if (project(kernel, summand))
      out.push_back(std::move(summand));
  }

private:
  bool holdsSolved(const Summand &summand, const Expr *expr) {
    return mentionsBinder(expressions, expr, summand, [](const Binder &b) { return b.kind == BinderKind::Solved; });
  }

  [[noreturn]] void refuse(const Summand &summand, const Expr *expr) {
    const auto binder = std::ranges::find_if(summand.binders, [&](const Binder &b) {
      return b.kind == BinderKind::Solved && expressions.mentions(expr, b.variable);
    });
    throw Refusal{diag::NonlinearIntegral, expr->loc.valid() ? expr->loc : binder->variable->loc,
                  binder->variable->name};
  }

  void boundsToGuards(Summand &summand, Binder &binder) {
    const Expr *value = expressions.use(binder.variable);
    if (binder.low != nullptr)
      summand.guards.push_back(expressions.compare(Op::Le, binder.low, value));
    if (binder.high != nullptr)
      summand.guards.push_back(expressions.compare(Op::Le, value, binder.high));
    binder.low = binder.high = nullptr;
  }

  /// A sum that nothing tests becomes a pick. One that enters times linearly is solved like an integral.
  void simplifySum(Summand &summand, size_t index) {
    Binder &binder = summand.binders[index];
    auto holds = [&](const Expr *expr) { return expressions.mentions(expr, binder.variable); };
    if (binder.kind != BinderKind::Enumerated || std::ranges::any_of(summand.arguments(), holds))
      return;
    const bool boundsAnother = std::ranges::any_of(summand.binders, [&](const Binder &other) {
      return !other.isPicked() && (holds(other.low) || holds(other.high));
    });
    if (!boundsAnother && std::ranges::none_of(summand.conditions(), holds)) {
      binder.kind = BinderKind::Range;
      if (binder.low != nullptr && binder.high != nullptr)
        summand.guards.push_back(expressions.compare(Op::Le, binder.low, binder.high));
      return;
    }
    const bool timed = std::ranges::any_of(summand.constraints, [&](const Constraint &constraint) {
      return mentions(expressions, constraint.form, binder.variable);
    });
    if (!boundsAnother && (timed || binder.size() > FewValues) && solveLikeIntegral(summand, index))
      return;
    // The size of a range whose ends are computed is known only at run time, when it may well be small or empty.
    const bool isComputed = binder.low != nullptr && binder.high != nullptr &&
                            (binder.low->op != Op::Literal || binder.high->op != Op::Literal);
    if (summand.isLife() && !boundsAnother && !isComputed && binder.size() > MaxWitnessSearch) {
      std::erase_if(summand.guards, holds);
      std::erase_if(summand.constraints, [&](auto &x) { return mentions(expressions, x.form, binder.variable); });
      binder.kind = BinderKind::Range;
    }
  }

  bool solveLikeIntegral(Summand &summand, size_t index) {
    const Variable *old = summand.binders[index].variable;
    const TypeKind kind = old->type->kind;
    if (kind != TypeKind::Int && kind != TypeKind::Range && kind != TypeKind::Time)
      return false;
    // Its range is stated by its bounds alone, which a narrow type would let the simplifier take for granted.
    const Variable *variable =
        expressions.addTemporal(old->name, kind == TypeKind::Time ? old->type : kernel.module.intType, old->loc);
    Summand trial = summand;
    trial.binders[index].variable = variable;
    trial.binders[index].kind = BinderKind::Solved;
    substitute(kernel, trial, {{old, expressions.use(variable)}});
    auto guardIsLinear = [&](const Expr *guard) {
      return !expressions.mentions(guard, variable) ||
             (isIntegerRelation(guard) && isLinearIn(expressions, toConstraint(expressions, guard).form, variable));
    };
    if (!std::ranges::all_of(trial.guards, guardIsLinear) ||
        !std::ranges::all_of(trial.constraints, [&](auto &x) { return isLinearIn(expressions, x.form, variable); }))
      return false;
    summand = std::move(trial);
    return true;
  }

  /// Turns the guards on Solved binders into constraints. True if that took several cases, which are then reduced.
  bool splitOnGuard(Summand &summand) {
    for (size_t i = 0; i < summand.guards.size();) {
      const Expr *guard = summand.guards[i];
      if (!holdsSolved(summand, guard)) {
        ++i;
        continue;
      }
      summand.guards.erase(summand.guards.begin() + static_cast<ptrdiff_t>(i));
      if (isIntegerRelation(guard)) {
        summand.constraints.push_back(toConstraint(expressions, guard));
        continue;
      }
      const std::vector<Exprs> alternatives = cases(expressions, guard);
      if (alternatives.empty())
        refuse(summand, guard);
      for (const Exprs &conjuncts : alternatives) {
        Summand part = summand;
        part.guards.insert(part.guards.begin() + static_cast<ptrdiff_t>(i), conjuncts.begin(), conjuncts.end());
        run(std::move(part));
      }
      return true;
    }
    return false;
  }

  /// `if`, `min` and `max` of a Solved binder are linear in each of two cases.
  bool splitOnAtom(const Summand &summand) {
    for (const Binder &binder : summand.binders)
      for (const Expr *bound : binder.inputs())
        if (binder.kind == BinderKind::Enumerated && holdsSolved(summand, bound))
          refuse(summand, bound);
    for (size_t i = 0; i < summand.constraints.size(); ++i) {
      for (const auto [atom, coefficient] : summand.constraints[i].form.terms) {
        if (atom->op == Op::Var || !holdsSolved(summand, atom))
          continue;
        const Exprs &operands = atom->operands;
        if (atom->op != Op::If && atom->op != Op::Min && atom->op != Op::Max)
          refuse(summand, atom);
        const size_t smaller = atom->op == Op::Min ? 0 : 1;
        const Expr *first =
            atom->op == Op::If ? operands[0] : expressions.compare(Op::Le, operands[smaller], operands[1 - smaller]);
        for (size_t side = 0; side < 2; ++side) {
          Summand part = summand;
          part.guards.push_back(side == 0 ? first : expressions.negate(first));
          const Affine value = toAffine(expressions, operands[operands.size() - 2 + side]);
          part.constraints[i].form = part.constraints[i].form.plus(value.minus({{{atom, 1}}}), coefficient);
          run(std::move(part));
        }
        return true;
      }
    }
    return false;
  }

  Kernel &kernel;
  Expressions &expressions;
  std::vector<Summand> &out;
};

/// Whether `wide` is alive whenever `narrow` is.
bool covers(Expressions &expressions, const Summand &wide, const Summand &narrow) {
  auto isGuardOfNarrow = [&](const Expr *guard) { return std::ranges::count(narrow.guards, guard) > 0; };
  auto follows = [&](const Constraint &constraint) {
    return std::ranges::any_of(narrow.constraints, [&](const Constraint &known) {
      return known == constraint ||
             (!constraint.equality && neverNegative(expressions, constraint.form.minus(known.form)));
    });
  };
  return wide.binders.empty() && std::ranges::all_of(wide.guards, isGuardOfNarrow) &&
         std::ranges::all_of(wide.constraints, follows);
}

} // namespace

bool bindEqualities(Kernel &kernel, Summand &summand) {
  const auto replace = [&](const Substitution &value) { substitute(kernel, summand, value); };
  return bindEqualities(kernel.expressions, {summand.binders, summand.guards, replace});
}

void reduce(Kernel &kernel, Summand summand, std::vector<Summand> &out) {
  Reduction(kernel, out).run(std::move(summand));
}

std::vector<Summand> reduceLives(Kernel &kernel, std::vector<Summand> lives) {
  std::vector<Summand> reduced;
  for (Summand &life : lives)
    reduce(kernel, std::move(life), reduced);
  std::vector<Summand> kept;
  for (Summand &life : reduced) {
    std::erase_if(life.binders, [](const Binder &binder) { return binder.kind == BinderKind::Range; });
    if (life.isUnconditional())
      return {std::move(life)};
    const auto compared = kept.begin() + static_cast<ptrdiff_t>(std::min(kept.size(), MaxLivesCompared));
    if (std::any_of(kept.begin(), compared, [&](const Summand &x) { return covers(kernel.expressions, x, life); }))
      continue;
    kept.erase(std::remove_if(kept.begin(), compared, [&](auto &x) { return covers(kernel.expressions, life, x); }),
               compared);
    kept.push_back(std::move(life));
  }
  return kept;
}

} // namespace aptc::linear
