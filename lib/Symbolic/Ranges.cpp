#include "aptc/Symbolic/Ranges.h"

#include <algorithm>

namespace aptc {
namespace {

Bounds boundsOf(const Type *type) {
  return {type->low, type->high};
}

Bounds hull(std::initializer_list<Wide> values) {
  return {std::min(values), std::max(values)};
}

} // namespace

Wide floorDiv(Wide dividend, Wide divisor) {
  const Wide quotient = dividend / divisor;
  return dividend % divisor != 0 && (dividend < 0) != (divisor < 0) ? quotient - 1 : quotient;
}

Ranges::Facts Ranges::facts(const Expr *expr) {
  if (auto found = known.find(expr); found != known.end())
    return found->second;
  Facts result = ofOperation(expr);
  const Bounds allowed = boundsOf(expr->type);
  if (!result.bounds.within(allowed)) {
    result.failsItself |= expr->op != Op::Var && expr->op != Op::Literal;
    result.bounds = {std::clamp(result.bounds.low, allowed.low, allowed.high),
                     std::clamp(result.bounds.high, allowed.low, allowed.high)};
  }
  result.mayFail = result.failsItself;
  for (const Expr *operand : expr->operands)
    result.mayFail |= mayFail(operand);
  return known[expr] = result;
}

Ranges::Facts Ranges::ofOperation(const Expr *expr) {
  const Bounds any = boundsOf(expr->type);
  const bool real = expr->type->kind == TypeKind::Real;
  auto operand = [&](size_t i) { return bounds(expr->operands[i]); };
  auto narrowed = [&](Bounds found) { return Facts{!real && found.within(any) ? found : any}; };
  switch (expr->op) {
  case Op::Literal:
    return narrowed({expr->value, expr->value});
  case Op::Var: {
    const auto found = assumptions.find(expr->variable);
    return {found == assumptions.end() ? any : found->second};
  }
  case Op::Param:
    return {expr->type->kind == TypeKind::Time ? Bounds{0, largestTimeParam} : any};
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::FloorDiv:
  case Op::Mod:
    return real ? Facts{any, true} : ofArithmetic(expr);
  case Op::Min:
    return narrowed({std::min(operand(0).low, operand(1).low), std::min(operand(0).high, operand(1).high)});
  case Op::Max:
    return narrowed({std::max(operand(0).low, operand(1).low), std::max(operand(0).high, operand(1).high)});
  case Op::If:
    return narrowed(hull({operand(1).low, operand(1).high, operand(2).low, operand(2).high}));
  case Op::Convert:
    return ofConversion(expr);
  case Op::Call:
    return {any, functionMayFail(expr->value)};
  case Op::Index:
  case Op::SetIndex: {
    const Type *collection = expr->operands[0]->type;
    Bounds found = any;
    if (const Expr *table = expr->operands[0];
        expr->op == Op::Index && table->op == Op::Construct && expr->type->isScalar() && !table->operands.empty()) {
      found = bounds(table->operands[0]);
      for (const Expr *element : table->operands)
        found = hull({found.low, found.high, bounds(element).low, bounds(element).high});
    }
    return {narrowed(found).bounds,
            collection->kind == TypeKind::List || !operand(1).within(boundsOf(collection->index))};
  }
  case Op::Length:
    return narrowed({0, expr->operands[0]->type->length});
  case Op::Append:
  case Op::Remove:
  case Op::Sqrt:
  case Op::Exp:
  case Op::Log:
  case Op::Pow:
  case Op::Round:
    return {any, true};
  default:
    return {any};
  }
}

Ranges::Facts Ranges::ofArithmetic(const Expr *expr) {
  const Bounds a = bounds(expr->operands[0]);
  const Bounds b = bounds(expr->operands[1]);
  switch (expr->op) {
  case Op::Add:
    return {{a.low + b.low, a.high + b.high}};
  case Op::Sub:
    return {{a.low - b.high, a.high - b.low}};
  case Op::Mul:
    return {hull({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high})};
  case Op::Mod:
    if (b.low < 0 || b.high == 0)
      return {{}, b.holds(0)};
    return {{0, a.low >= 0 ? std::min(a.high, b.high - 1) : b.high - 1}, b.low == 0};
  default:
    if (b.low <= 0)
      return {{}, true};
    return {hull({floorDiv(a.low, b.low), floorDiv(a.low, b.high), floorDiv(a.high, b.low), floorDiv(a.high, b.high)}),
            expr->op == Op::Div};
  }
}

Ranges::Facts Ranges::ofConversion(const Expr *expr) {
  const TypeKind from = expr->operands[0]->type->kind;
  const TypeKind to = expr->type->kind;
  if (to == TypeKind::Real)
    return {};
  if (from == TypeKind::Real)
    return {boundsOf(expr->type), true};
  const Bounds value = bounds(expr->operands[0]);
  if ((from == TypeKind::Time) == (to == TypeKind::Time))
    return {value};
  Wide factor = module.timing.tickDenominator;
  Wide divisor = module.timing.tickNumerator;
  if (from == TypeKind::Time)
    std::swap(factor, divisor);
  return {{floorDiv(value.low * factor, divisor), floorDiv(value.high * factor, divisor)}, divisor != 1};
}

bool Ranges::functionMayFail(int64_t function) {
  // A function that is met again while it is examined is recursive, and can run out of stack.
  const auto [entry, first] = failingFunctions.try_emplace(function, true);
  if (!first)
    return entry->second;
  const bool fails = mayFail(module.functions[function].body);
  return failingFunctions[function] = fails;
}

} // namespace aptc
