#include "aptc/Symbolic/Expressions.h"

#include <algorithm>

namespace aptc {
namespace {

/// A call with constant arguments that takes more operations than this is left to run time.
constexpr int64_t FoldingFuel = 10'000;

} // namespace

Expressions::Expressions(Module &module)
    : module(module), ranges(module), delayType(module.addType({.kind = TypeKind::Time, .name = "delay", .low = 0})) {}

const Expr *Expressions::make(Op op, const Type *type, Exprs operands, SourceLoc loc) {
  return make({.op = op, .type = type, .operands = std::move(operands), .loc = loc});
}

const Expr *Expressions::make(Expr expr) {
  work.spend(WorkBudget::Node);
  const Expr *plain = module.expr(expr);
  if (const Expr *simpler = simplify(plain))
    return simpler;
  if (!plain->loc.valid() || ranges.failsItself(plain))
    return plain;
  // Without its position, an operation that cannot fail is the same wherever it is written.
  expr.loc = {};
  return module.expr(std::move(expr));
}

const Expr *Expressions::simplify(const Expr *expr) {
  const Exprs &operands = expr->operands;
  if (operands.empty())
    return nullptr;
  const bool exact = expr->type->isScalar() && !isReal(expr);
  if (exact && !ranges.mayFail(expr))
    if (const Bounds bounds = ranges.bounds(expr); bounds.low == bounds.high)
      return module.literal(expr->type == delayType ? module.timeType : expr->type, static_cast<int64_t>(bounds.low));
  if (expr->type->isScalar() && expr->type != delayType && !readsStartTime(expr->op) &&
      std::ranges::all_of(operands, isConstant))
    if (const std::optional<int64_t> value = Evaluator(module, FoldingFuel).evaluateScalar(expr))
      return module.literal(expr->type, *value);
  switch (expr->op) {
  case Op::Add:
    if (exact && isLiteral(operands[0], 0))
      return operands[1];
    [[fallthrough]];
  case Op::Sub:
    return exact && isLiteral(operands[1], 0) ? operands[0] : nullptr;
  case Op::Convert: {
    const TypeKind from = operands[0]->type->kind;
    const bool narrows = expr->type == delayType ||
                         (expr->type->kind == TypeKind::Range && (from == TypeKind::Range || from == TypeKind::Int));
    return narrows && !ranges.failsItself(expr) ? operands[0] : nullptr;
  }
  case Op::Field:
    return operands[0]->op == Op::Construct && !ranges.mayFail(operands[0]) ? operands[0]->operands[expr->value]
                                                                            : nullptr;
  case Op::Eq:
  case Op::Ne:
  case Op::Lt:
  case Op::Le:
    return simplifyComparison(expr);
  default:
    return simplifyLogic(expr);
  }
}

const Expr *Expressions::simplifyComparison(const Expr *expr) {
  const Expr *left = expr->operands[0];
  const Expr *right = expr->operands[1];
  if (ranges.mayFail(expr))
    return nullptr;
  const bool holdsIfEqual = expr->op == Op::Eq || expr->op == Op::Le;
  if (left == right)
    return truth(holdsIfEqual);
  if (!left->type->isScalar() || isReal(left))
    return nullptr;
  const Bounds a = ranges.bounds(left);
  const Bounds b = ranges.bounds(right);
  if (a.high < b.low)
    return truth(expr->op != Op::Eq);
  if (a.low > b.high)
    return truth(expr->op == Op::Ne);
  if (a.low == a.high && b.low == b.high)
    return truth(holdsIfEqual);
  if (expr->op == Op::Le && a.high <= b.low)
    return truth(true);
  return expr->op == Op::Lt && a.low >= b.high ? truth(false) : nullptr;
}

const Expr *Expressions::simplifyLogic(const Expr *expr) {
  const Exprs &operands = expr->operands;
  const Expr *first = operands[0];
  switch (expr->op) {
  case Op::If:
    if (first->op == Op::Literal)
      return operands[first->value != 0 ? 1 : 2];
    return nullptr;
  case Op::And:
  case Op::Or: {
    const int64_t unit = expr->op == Op::And ? 1 : 0;
    if (first->op == Op::Literal)
      return first->value == unit ? operands[1] : first;
    if (isLiteral(operands[1], unit))
      return first;
    return operands[1]->op == Op::Literal && !ranges.mayFail(first) ? operands[1] : nullptr;
  }
  case Op::Not:
    switch (first->op) {
    case Op::Literal:
      return truth(first->value == 0);
    case Op::Not:
      return first->operands[0];
    case Op::Eq:
    case Op::Ne:
      return compare(first->op == Op::Eq ? Op::Ne : Op::Eq, first->operands[0], first->operands[1]);
    case Op::Lt:
    case Op::Le:
      return compare(first->op == Op::Lt ? Op::Le : Op::Lt, first->operands[1], first->operands[0]);
    case Op::And:
    case Op::Or:
      return compare(first->op == Op::And ? Op::Or : Op::And, negate(first->operands[0]), negate(first->operands[1]));
    default:
      return nullptr;
    }
  default:
    return nullptr;
  }
}

const Expr *Expressions::anyValue(const Type *type) {
  return unusedValue(module, type);
}

const Expr *Expressions::nthValue(const Type *type, const Expr *number) {
  const Type *intType = module.intType;
  if (type->isScalar())
    return make(Op::Convert, type, {make(Op::Add, intType, {number, integer(type->low)})});
  // The parts are the digits of the number, in mixed radix.
  auto construct = [&](const std::vector<const Type *> &parts, const Expr *rest) {
    Exprs digits;
    for (const Type *part : parts) {
      const Expr *radix = integer(part->cardinality());
      digits.push_back(nthValue(part, make(Op::Mod, intType, {rest, radix})));
      rest = make(Op::FloorDiv, intType, {rest, radix});
    }
    return make(Op::Construct, type, std::move(digits));
  };
  if (type->kind != TypeKind::List)
    return construct(type->kind == TypeKind::Struct ? type->fields : std::vector(type->length, type->element), number);
  // Shorter lists come first.
  const Expr *result = construct({}, number);
  int64_t shorter = 1;
  for (int64_t length = 1; length <= type->length; ++length) {
    const Expr *rest = make(Op::Sub, intType, {number, integer(shorter)});
    result =
        make(Op::If, type,
             {compare(Op::Lt, number, integer(shorter)), result, construct(std::vector(length, type->element), rest)});
    shorter = static_cast<int64_t>(std::min<Wide>(Wide{shorter} * type->element->cardinality() + 1, INT64_MAX));
  }
  return result;
}

const Expr *Expressions::plus(const Expr *time, const Expr *amount, SourceLoc loc) {
  return make(Op::Add, module.timeType, {time, amount}, loc);
}

const Expr *Expressions::substitute(const Expr *expr, const Substitution &substitution) {
  Memo memo;
  return substitute(expr, substitution, memo);
}

const Expr *Expressions::substitute(const Expr *expr, const Substitution &substitution, Memo &memo) {
  if (expr->op == Op::Var) {
    const auto found = substitution.find(expr->variable);
    return found == substitution.end() ? expr : found->second;
  }
  if (std::ranges::none_of(freeVariables(expr), [&](const Variable *v) { return substitution.contains(v); }))
    return expr;
  if (const auto found = memo.find(expr); found != memo.end())
    return found->second;
  Expr copy = *expr;
  for (const Expr *&operand : copy.operands)
    operand = substitute(operand, substitution, memo);
  return memo[expr] = make(std::move(copy));
}

const Variables &Expressions::freeVariables(const Expr *expr) {
  if (const auto found = free.find(expr); found != free.end())
    return found->second;
  Variables result;
  if (expr->op == Op::Var)
    result.push_back(expr->variable);
  for (size_t i = 0; i < expr->operands.size(); ++i) {
    const bool isFoldBody = expr->op == Op::Fold && i == 3;
    for (const Variable *variable : freeVariables(expr->operands[i]))
      if (!isFoldBody || (variable != expr->variable && variable != expr->accumulator))
        result.push_back(variable);
  }
  std::ranges::sort(result, {}, &Variable::id);
  result.erase(std::ranges::unique(result).begin(), result.end());
  return free[expr] = std::move(result);
}

bool Expressions::mentions(const Expr *expr, const Variable *variable) {
  return expr != nullptr && std::ranges::binary_search(freeVariables(expr), variable->id, {}, &Variable::id);
}

const Variable *Expressions::addTemporal(std::string name, const Type *type, SourceLoc loc) {
  return *temporals.insert(module.addVariable(std::move(name), type, loc)).first;
}

const Variable *Expressions::copyOf(const Variable *variable) {
  return isTemporal(variable) ? addTemporal(variable->name, variable->type, variable->loc)
                              : module.addVariable(variable->name, variable->type, variable->loc);
}

bool Expressions::mentionsTemporal(const Expr *expr) {
  return std::ranges::any_of(freeVariables(expr), [&](const Variable *variable) { return isTemporal(variable); });
}

} // namespace aptc
