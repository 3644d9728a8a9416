// Simplifies one summand.

#include "Summand.h"
#include "aptc/IR/Verifier.h"

#include <algorithm>
#include <array>

namespace aptc::algebra {

bool Summand::binds(const Variable *variable) const {
  return contains(integrals, variable) || std::ranges::count(sums, variable, &SumBinder::variable) > 0;
}

void Collector::use(const Axiom &law) {
  if (std::ranges::count(used, &law) == 0)
    used.push_back(&law);
}

Inequalities Collector::known(const Summand &summand) const {
  Inequalities system = facts;
  system.insert(system.end(), summand.guard.inequalities.begin(), summand.guard.inequalities.end());
  return system;
}

bool Collector::simplify(Summand &summand) {
  if (summand.isUnconditional())
    return true;
  if (!tidy(summand.guard.inequalities) || !solveSums(summand) || !math.satisfiable(known(summand)) ||
      !solveIntegrals(summand) || !decideDisequalities(summand)) {
    use(summand.integrals.empty() ? axiom::SGC2 : axiom::INT2);
    return false;
  }
  integrateOverTime(summand);
  dropUnusedBinders(summand);
  if (!tidy(summand.guard.inequalities))
    return false;
  dropImplied(summand);
  standardizeNames(summand);
  return true;
}

bool substitute(Terms &terms, Summand &summand, const Substitution &substitution) {
  Arithmetic &math = terms.math;
  summand.time = math.substitute(summand.time, substitution);
  if (summand.atom)
    summand.atom = terms.substitute(summand.atom, substitution);
  for (SumBinder &binder : summand.sums) {
    for (const Expr *&bound : binder.bounds)
      bound = math.substitute(bound, substitution);
  }
  for (Affine &inequality : summand.guard.inequalities)
    inequality = math.substitute(inequality, substitution);
  for (const Expr *condition : std::exchange(summand.guard.conditions, {})) {
    if (!math.assume(summand.guard, math.substitute(condition, substitution)))
      return false;
  }
  return tidy(summand.guard.inequalities);
}

/// `sum d: D . [d == e] -> x` is x with e for d, provided that e lies in D.
bool Collector::solveSums(Summand &summand) {
  Module &module = terms.module;
  auto solution = [&](const Variable *variable) -> const Expr * {
    for (const SumBinder &other : summand.sums) {
      if (std::ranges::any_of(other.bounds, [&](const Expr *bound) { return math.mentions(bound, variable); }))
        return nullptr;
    }
    for (const Expr *condition : summand.guard.conditions) {
      for (size_t side = 0; condition->op == Op::Eq && side < 2; ++side) {
        const Expr *value = condition->operands[1 - side];
        if (condition->operands[side] == module.use(variable) && !math.mentions(value, variable) &&
            (value->type->isScalar() || isSubtype(value->type, variable->type)))
          return value;
      }
    }
    return nullptr;
  };
  for (size_t i = summand.sums.size(); i-- > 0;) {
    const Expr *value = solution(summand.sums[i].variable);
    if (!value)
      continue;
    use(axiom::Sum);
    auto [variable, bounds] = summand.sums[i];
    summand.sums.erase(summand.sums.begin() + static_cast<ptrdiff_t>(i));
    const Type *type = variable->type;
    if (bounds.empty() && !isSubtype(value->type, type))
      bounds = {module.literal(module.intType, type->low), module.literal(module.intType, type->high)};
    std::vector<const Expr *> &conditions = summand.guard.conditions;
    std::erase_if(conditions, [&](const Expr *condition) {
      return condition->op == Op::Eq &&
             std::ranges::is_permutation(condition->operands, std::array{value, module.use(variable)});
    });
    if (!bounds.empty()) {
      const auto firstUse = std::ranges::find_if(conditions, [&](const Expr *c) { return math.mentions(c, variable); });
      conditions.insert(firstUse, {fold(module, Op::Le, module.boolType, {bounds[0], value}),
                                   fold(module, Op::Le, module.boolType, {value, bounds[1]})});
    }
    if (!isSubtype(value->type, type))
      value = fold(module, Op::Convert, type, {value});
    if (!substitute(terms, summand, {{variable, value}}))
      return false;
  }
  return true;
}

/// INT3: an integral whose range is one point. A sum over times is solved in the same way.
bool Collector::solveIntegrals(Summand &summand) {
  Variables candidates = summand.integrals;
  for (const SumBinder &binder : summand.sums) {
    if (binder.variable->type->kind == TypeKind::Time)
      candidates.push_back(binder.variable);
  }
  const Inequalities system = known(summand);
  for (const Affine &bound : summand.guard.inequalities) {
    const auto solvable = std::ranges::find_if(candidates, [&](const Variable *variable) {
      return std::abs(coefficientOf(bound, terms.module.use(variable))) == 1 && !math.buries(bound, variable);
    });
    if (solvable == candidates.end() || !math.implies(system, -bound))
      continue;
    use(axiom::INT3);
    const Variable *variable = *solvable;
    const Affine value = math.affine(variable) - bound * coefficientOf(bound, terms.module.use(variable));
    std::erase(summand.integrals, variable);
    std::erase_if(summand.sums, [&](const SumBinder &binder) { return binder.variable == variable; });
    return substitute(terms, summand, {{variable, math.expr(value)}}) && math.satisfiable(known(summand)) &&
           solveIntegrals(summand);
  }
  return true;
}

/// Turns `a != b` on times into an inequality where only one order of the two is possible.
bool Collector::decideDisequalities(Summand &summand) {
  std::erase_if(summand.guard.conditions, [&](const Expr *condition) {
    if (condition->op != Op::Ne || condition->operands[0]->type->kind != TypeKind::Time)
      return false;
    const Affine gap = math.affine(condition->operands[0]) - math.affine(condition->operands[1]);
    for (const Affine &side : {gap, -gap}) {
      if (math.implies(known(summand), side)) {
        summand.guard.inequalities.push_back(side - 1);
        return true;
      }
    }
    return false;
  });
  return tidy(summand.guard.inequalities) && math.satisfiable(known(summand));
}

/// INT1 and INT10: changes a variable so that it is the time of the step, and moves it outermost.
void Collector::integrateOverTime(Summand &summand) {
  for (auto place = summand.integrals.rbegin(); place != summand.integrals.rend(); ++place) {
    const Variable *variable = *place;
    const int64_t sign = coefficientOf(summand.time, terms.module.use(variable));
    if (std::abs(sign) != 1 || math.buries(summand.time, variable))
      continue;
    const Affine itself = math.affine(variable);
    if (summand.time != itself) {
      use(axiom::INT10);
      const Affine rest = summand.time - itself * sign;
      substitute(terms, summand, {{variable, math.expr((itself - rest) * sign)}});
    }
    std::erase(summand.integrals, variable);
    summand.integrals.insert(summand.integrals.begin(), variable);
    return;
  }
}

bool Collector::neededBeyondInequalities(const Summand &summand, const Variable *variable) {
  auto inExpr = [&](const Expr *expr) { return math.mentions(expr, variable); };
  return (summand.atom && contains(summand.atom->free, variable)) || math.mentions(summand.time, variable) ||
         std::ranges::any_of(summand.guard.conditions, inExpr) ||
         std::ranges::any_of(summand.guard.inequalities, [&](const Affine &a) { return math.buries(a, variable); }) ||
         std::ranges::any_of(summand.sums,
                             [&](const SumBinder &sum) { return std::ranges::any_of(sum.bounds, inExpr); });
}

/// INT5: of a variable that nothing uses, all that matters is whether it has a value.
void Collector::dropUnusedBinders(Summand &summand) {
  Inequalities &inequalities = summand.guard.inequalities;
  for (size_t i = summand.integrals.size(); i-- > 0;) {
    const Expr *variable = terms.module.use(summand.integrals[i]);
    if (neededBeyondInequalities(summand, variable->variable) || !eliminationIsExact(inequalities, variable))
      continue;
    use(summand.atom ? axiom::INT5 : axiom::INT7);
    inequalities = eliminate(inequalities, variable);
    tidy(inequalities);
    summand.integrals.erase(summand.integrals.begin() + static_cast<ptrdiff_t>(i));
  }
  for (size_t i = summand.sums.size(); i-- > 0;) {
    const SumBinder &binder = summand.sums[i];
    auto mentions = [&](const Affine &inequality) { return math.mentions(inequality, binder.variable); };
    if (neededBeyondInequalities(summand, binder.variable) || std::ranges::any_of(inequalities, mentions))
      continue;
    use(axiom::Sum);
    if (!binder.bounds.empty() &&
        !math.assume(summand.guard, fold(terms.module, Op::Le, terms.module.boolType, binder.bounds)))
      inequalities.push_back(constantForm(-1));
    summand.sums.erase(summand.sums.begin() + static_cast<ptrdiff_t>(i));
  }
}

void Collector::dropImplied(Summand &summand) {
  Inequalities &inequalities = summand.guard.inequalities;
  // An integral needs a bound with coefficient 1 to be written down, and a scaled one might imply that bound.
  auto scalesIntegral = [&](const Affine &inequality) {
    return std::ranges::any_of(summand.integrals, [&](const Variable *variable) {
      return std::abs(coefficientOf(inequality, terms.module.use(variable))) > 1 || math.buries(inequality, variable);
    });
  };
  if (std::ranges::any_of(inequalities, scalesIntegral))
    return;
  // Longer inequalities go first, so that the plainer of two equivalent ones stays.
  std::ranges::sort(inequalities, {},
                    [](const Affine &each) { return std::pair<size_t, const Affine &>(each.terms.size(), each); });
  for (size_t i = inequalities.size(); i-- > 0;) {
    Inequalities others = known(summand);
    others.erase(others.begin() + static_cast<ptrdiff_t>(facts.size() + i));
    if (math.implies(std::move(others), inequalities[i])) {
      use(summand.integrals.empty() ? axiom::SGC1 : axiom::INT4);
      inequalities.erase(inequalities.begin() + static_cast<ptrdiff_t>(i));
    }
  }
  std::ranges::sort(inequalities);
}

/// INT1.
void Collector::standardizeNames(Summand &summand) {
  Substitution renaming;
  size_t index = 0;
  for (const Variable *&variable : summand.integrals) {
    const Variable *standard = nullptr;
    do
      standard = terms.standardVariable(terms.module.timeType, index++);
    while (contains(outer, standard));
    if (standard != variable)
      renaming[std::exchange(variable, standard)] = terms.module.use(standard);
  }
  if (!renaming.empty()) {
    use(axiom::INT1);
    substitute(terms, summand, renaming);
  }
}

} // namespace aptc::algebra
