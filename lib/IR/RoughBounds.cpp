#include "aptc/IR/RoughBounds.h"

#include <algorithm>

namespace aptc {

RoughBounds roughBounds(const Expr &expr, int depth) {
  if (expr.op == Op::Literal)
    return {expr.value, expr.value};
  if (expr.op == Op::Length)
    return {0, expr.operands[0]->type->length};
  const Op op = expr.op;
  if ((op != Op::Add && op != Op::Sub && op != Op::Mod && op != Op::Min && op != Op::Max) || depth == 0)
    return {expr.type->low, expr.type->high};
  const RoughBounds left = roughBounds(*expr.operands[0], depth - 1);
  const RoughBounds right = roughBounds(*expr.operands[1], depth - 1);
  if (op == Op::Add)
    return {left.low + right.low, left.high + right.high};
  if (op == Op::Sub)
    return {left.low - right.high, left.high - right.low};
  if (op == Op::Min)
    return {std::min(left.low, right.low), std::min(left.high, right.high)};
  if (op == Op::Max)
    return {std::max(left.low, right.low), std::max(left.high, right.high)};
  return right.low > 0 ? RoughBounds{0, right.high - 1} : RoughBounds{};
}

} // namespace aptc
