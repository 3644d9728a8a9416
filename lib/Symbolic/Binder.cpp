#include "aptc/Symbolic/Binder.h"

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

} // namespace aptc
