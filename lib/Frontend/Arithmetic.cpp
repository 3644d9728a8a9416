#include "Builder.h"
#include "FrontendDiagnostics.h"
#include "aptc/IR/Verifier.h"

#include <algorithm>

namespace aptc {
namespace {

/// Past this denominator a numerator would soon overflow, so a number that is not constant becomes a real.
constexpr int64_t MaxDenominator = 1'000'000'000;

bool compare(Op op, Fraction a, Fraction b) {
  return op == Op::Eq ? a == b : op == Op::Ne ? a != b : op == Op::Lt ? isLess(a, b) : !isLess(b, a);
}

std::optional<Fraction> calculate(Op op, Fraction a, Fraction b) {
  switch (op) {
  case Op::Add:
    return add(a, b);
  case Op::Sub:
    return subtract(a, b);
  case Op::Mul:
    return multiply(a, b);
  case Op::Div:
    return divide(a, b);
  case Op::Min:
    return std::min(a, b, isLess);
  case Op::Max:
    return std::max(a, b, isLess);
  default: {
    const __int128 dividend = a.numerator * b.denominator;
    const __int128 divisor = b.numerator * a.denominator;
    const __int128 rest = dividend % divisor;
    const __int128 remainder = rest != 0 && (rest < 0) != (divisor < 0) ? rest + divisor : rest;
    return op == Op::Mod ? exactQuotient(remainder, a.denominator * b.denominator)
                         : exactQuotient((dividend - remainder) / divisor, 1);
  }
  }
}

} // namespace

Operand Builder::binary(Op op, const Operand &left, const Operand &right, const Site &site, const Type *hint) {
  if (!left || !right)
    return {};
  if (left.isInstant() || right.isInstant())
    return withInstant(op, left, right, site);
  if (!left.isNumeric() || !right.isNumeric()) {
    const bool isDefined = op == Op::Eq || op == Op::Ne || (isComparison(op) && left.is(TypeKind::Enum));
    if (!isDefined || left.isNumeric() || !sameLayout(left.expr->type, right.expr->type))
      return refuse(left, right, site);
    return {make(op, module.boolType, {left.expr, right.expr}, site), site.range};
  }

  const bool isFloored = op == Op::FloorDiv || op == Op::Mod;
  const bool hasReal = left.is(TypeKind::Real) || right.is(TypeKind::Real);
  if ((isFloored && hasReal) || (op == Op::Mul && left.isTime() && right.isTime() && !module.timing.discrete))
    return refuse(left, right, site);
  if ((isFloored || op == Op::Div) && right.expr->op == Op::Literal && right.expr->value == 0)
    return {fail(module.intType, site.loc, site.range, "division by zero"), site.range};
  if (const std::optional<Operand> result = exactly(op, left, right, site))
    return *result;
  if (op == Op::Mul || op == Op::Div)
    return op == Op::Mul ? product(left, right, site, hint) : quotient(left, right, site, hint);

  const Aligned both = align(left, right, site, isFloored ? nullptr : hint);
  if (isFloored && both.type == module.realType)
    return {fail(module.intType, site.loc, site.range, "integer overflow"), site.range};
  if (isComparison(op) || op == Op::FloorDiv)
    return {make(op, isComparison(op) ? module.boolType : module.intType, {both.left, both.right}, site), site.range};
  return fraction(make(op, both.type, {both.left, both.right}, site), both.denominator, site.range);
}

/// The instant is always the first operand of a sum.
Operand Builder::withInstant(Op op, const Operand &left, const Operand &right, const Site &site) {
  if (left.isInstant() && right.isInstant()) {
    const Type *type = isComparison(op)                 ? module.boolType
                       : op == Op::Sub                  ? module.timeType
                       : op == Op::Min || op == Op::Max ? module.instantType
                                                        : nullptr;
    return type ? Operand{make(op, type, {left.expr, right.expr}, site), site.range} : refuse(left, right, site);
  }
  const Operand &instant = left.isInstant() ? left : right;
  const Operand &amount = left.isInstant() ? right : left;
  if (!amount.isNumeric() || (op != Op::Add && (op != Op::Sub || !left.isInstant())))
    return refuse(left, right, site);
  return {make(op, module.instantType, {instant.expr, toTime(amount)}, site), site.range};
}

std::optional<Operand> Builder::exactly(Op op, const Operand &left, const Operand &right, const Site &site) {
  const std::optional<Fraction> a = left.exact();
  const std::optional<Fraction> b = right.exact();
  if (!a || !b)
    return std::nullopt;
  if (isComparison(op))
    return Operand{module.literal(module.boolType, compare(op, *a, *b) ? 1 : 0), site.range};

  const bool isTime =
      op == Op::Div ? left.isTime() && !right.isTime() : op != Op::FloorDiv && (left.isTime() || right.isTime());
  if (const std::optional<Fraction> result = calculate(op, *a, *b))
    return number(*result, site.range, isTime);
  if (isTime || (a->isWhole() && b->isWhole()) || op == Op::FloorDiv || op == Op::Mod)
    return Operand{fail(module.intType, site.loc, site.range, isTime ? "time overflow" : "integer overflow"),
                   site.range};
  return inReals(op, left, right, site);
}

Builder::Aligned Builder::align(const Operand &left, const Operand &right, const Site &site, const Type *hint) {
  const bool hasFraction = left.isFraction() || right.isFraction();
  const bool hasTime = left.isTime() || right.isTime();
  const bool hasReal = left.is(TypeKind::Real) || right.is(TypeKind::Real);
  const bool prefersReal = hasReal || (hasFraction && hint == module.realType);
  if (!prefersReal && hasTime && !(module.timing.discrete && hasFraction))
    return {toTime(left), toTime(right), module.timeType};

  const std::optional<Fraction> part = commonMeasure({1, left.denominator}, {1, right.denominator});
  if (prefersReal || !part || part->denominator > MaxDenominator)
    return {toReal(left), toReal(right), module.realType};
  const auto denominator = static_cast<int64_t>(part->denominator);
  return {scaled(asNumber(left).expr, denominator / left.denominator, site),
          scaled(asNumber(right).expr, denominator / right.denominator, site), module.intType, denominator};
}

Operand Builder::product(const Operand &left, const Operand &right, const Site &site, const Type *hint) {
  const bool hasFraction = left.isFraction() || right.isFraction();
  if (left.is(TypeKind::Real) || right.is(TypeKind::Real) || (hasFraction && hint == module.realType))
    return inReals(Op::Mul, left, right, site);

  if (left.isTime() != right.isTime() && !(module.timing.discrete && hasFraction)) {
    const Operand &time = left.isTime() ? left : right;
    const Operand &factor = left.isTime() ? right : left;
    const Expr *ticks = toTime(time);
    const Expr *whole = make(Op::Mul, module.timeType,
                             {left.isTime() ? ticks : factor.expr, left.isTime() ? factor.expr : ticks}, site);
    return operand(divideTime(whole, factor.denominator, site), site.range);
  }

  if (__int128{left.denominator} * right.denominator > MaxDenominator)
    return inReals(Op::Mul, left, right, site);
  return fraction(make(Op::Mul, module.intType, {asNumber(left).expr, asNumber(right).expr}, site),
                  left.denominator * right.denominator, site.range);
}

Operand Builder::quotient(const Operand &left, const Operand &right, const Site &site, const Type *hint) {
  const bool isScalable = !left.is(TypeKind::Real) && !right.is(TypeKind::Real) && hint != module.realType &&
                          (module.timing.discrete || !right.isTime());
  if (!isScalable)
    return inReals(Op::Div, left, right, site);
  if (const std::optional<Fraction> divisor = right.exact()) {
    const std::optional<Fraction> inverse = divide({1}, *divisor);
    return inverse ? product(left, number(*inverse, right.range), site, hint) : inReals(Op::Div, left, right, site);
  }
  if (hint != module.timeType && (!left.isTime() || module.timing.discrete))
    return inReals(Op::Div, left, right, site);
  const Expr *dividend = scaled(toTime(left), right.denominator, site);
  return operand(make(Op::Div, module.timeType, {dividend, asNumber(right).expr}, site), site.range);
}

Operand Builder::inReals(Op op, const Operand &left, const Operand &right, const Site &site) {
  return {make(op, module.realType, {toReal(left), toReal(right)}, site), site.range};
}

Operand Builder::fraction(const Expr *numerator, int64_t denominator, SourceRange range) {
  if (denominator == 1)
    return operand(numerator, range);
  const Operand unreduced{numerator, range, denominator};
  return unreduced && unreduced.exact() ? number(*unreduced.exact(), range) : unreduced;
}

const Expr *Builder::scaled(const Expr *expr, int64_t factor, const Site &site) {
  if (!expr || factor == 1)
    return expr;
  return make(Op::Mul, expr->type == module.timeType ? module.timeType : module.intType, {expr, integer(factor)}, site);
}

Operand Builder::conditional(const Expr *condition, const Operand &chosen, const Operand &otherwise, const Site &site,
                             const Type *hint) {
  if (!condition || !chosen || !otherwise)
    return {};
  const Type *type = commonType(naturalType(chosen), naturalType(otherwise));
  if (!type && hint && isSubtype(chosen.expr->type, hint) && isSubtype(otherwise.expr->type, hint))
    type = hint;
  if (!type)
    return refuse(chosen, otherwise, site);
  if (condition->op == Op::Literal) {
    Operand taken = condition->value != 0 ? chosen : otherwise;
    taken.range = site.range;
    return taken;
  }
  if (!chosen.isNumeric() || type->kind == TypeKind::Range)
    return {make(Op::If, type, {condition, chosen.expr, otherwise.expr}, site), site.range};
  const Aligned both = align(chosen, otherwise, site, hint);
  return fraction(make(Op::If, both.type, {condition, both.left, both.right}, site), both.denominator, site.range);
}

Operand Builder::floor(const Operand &operand, const Site &site) {
  if (operand && operand.is(TypeKind::Real))
    return {make(Op::Convert, module.intType, {operand.expr}, site), site.range};
  return binary(Op::FloorDiv, operand, number({1}, site.range), site);
}

Operand Builder::refuse(const Operand &left, const Operand &right, const Site &site) {
  diagnostics.report(diag::InvalidOperands, site.loc, site.spelling, describe(left), describe(right))
      .highlight(site.range);
  return {};
}

} // namespace aptc
