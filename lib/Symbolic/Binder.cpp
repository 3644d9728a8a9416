#include "aptc/Symbolic/Binder.h"

#include <algorithm>

namespace aptc {

Exprs Binder::inputs() const {
  Exprs result = arguments;
  for (const Expr *bound : {low, high})
    if (bound != nullptr)
      result.push_back(bound);
  return result;
}

Wide Binder::size() const {
  if (low != nullptr && high != nullptr && low->op == Op::Literal && high->op == Op::Literal)
    return Wide{high->value} - low->value + 1;
  return variable->type->cardinality();
}

bool readsBinder(Expressions &expressions, const Expr *expr, const std::vector<Binder> &binders,
                 const BinderFilter &select) {
  return std::ranges::any_of(
      binders, [&](const Binder &binder) { return select(binder) && expressions.mentions(expr, binder.variable); });
}

Exprs decidableGuards(Expressions &expressions, const Exprs &guards, const std::vector<Binder> &binders,
                      const BinderFilter &isUnknown) {
  Exprs result;
  bool skipped = false;
  for (const Expr *guard : guards) {
    if (readsBinder(expressions, guard, binders, isUnknown) || (skipped && expressions.ranges.mayFail(guard)))
      skipped = true;
    else
      result.push_back(guard);
  }
  return result;
}

std::optional<Substitution> numberValues(Expressions &expressions, Binder &binder) {
  if (binder.low != nullptr && binder.high != nullptr)
    return Substitution{};
  const Variable *old = binder.variable;
  const int64_t count = old->type->cardinality();
  if (old->type->isScalar() || count == INT64_MAX)
    return std::nullopt;
  const Variable *number = expressions.module.addVariable(old->name, expressions.module.intType, old->loc);
  binder = {number, binder.kind, expressions.integer(0), expressions.integer(count - 1)};
  return Substitution{{old, expressions.nthValue(old->type, expressions.use(number))}};
}

} // namespace aptc
