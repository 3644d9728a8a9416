#include "aptc/Symbolic/Affine.h"

#include "aptc/Symbolic/Refusal.h"

#include <algorithm>

namespace aptc {
namespace {

bool isVariable(const Expr *atom, const Variable *variable) {
  return atom->op == Op::Var && atom->variable == variable;
}

/// The whole number that a conversion multiplies its operand's word by, or 0.
int64_t conversionFactor(const Module &module, const Expr *conversion) {
  const Expr *operand = conversion->operands[0];
  if (isReal(conversion) || isReal(operand) || conversion->type->kind == TypeKind::Range)
    return 0;
  const bool fromTime = operand->type->kind == TypeKind::Time;
  if (fromTime == (conversion->type->kind == TypeKind::Time))
    return 1;
  const Timing &timing = module.timing;
  if (fromTime)
    return timing.tickDenominator == 1 ? timing.tickNumerator : 0;
  return timing.tickNumerator == 1 ? timing.tickDenominator : 0;
}

} // namespace

int64_t Affine::coefficient(const Variable *variable) const {
  const auto found = std::ranges::find_if(terms, [&](const Term &term) { return isVariable(term.atom, variable); });
  return found == terms.end() ? 0 : found->coefficient;
}

Affine Affine::without(const Variable *variable) const {
  Affine result = *this;
  std::erase_if(result.terms, [&](const Term &term) { return isVariable(term.atom, variable); });
  return result;
}

Affine Affine::plus(const Affine &other, int64_t factor) const {
  Affine result{terms, 0, loc.valid() ? loc : other.loc};
  constexpr Wide largest = Wide{1} << 100;
  bool overflow = __builtin_mul_overflow(other.constant, factor, &result.constant) || result.constant > largest ||
                  result.constant < -largest;
  for (const Term &term : other.terms) {
    auto at = std::ranges::lower_bound(result.terms, term.atom->id, {}, [](const Term &x) { return x.atom->id; });
    if (at == result.terms.end() || at->atom != term.atom)
      at = result.terms.insert(at, {term.atom, 0});
    const Wide sum = at->coefficient + Wide{term.coefficient} * factor;
    overflow |= sum > INT64_MAX || sum < -INT64_MAX;
    at->coefficient = static_cast<int64_t>(sum);
    if (sum == 0)
      result.terms.erase(at);
  }
  if (overflow)
    throw Refusal{diag::CoefficientOverflow, result.loc};
  result.constant += constant;
  return result;
}

Affine toAffine(Expressions &expressions, const Expr *expr, Exprs *checks) {
  if (expr->op == Op::Literal)
    return {{}, expr->value};
  if (!expressions.mentionsTemporal(expr))
    return {{{expr, 1}}};
  auto operand = [&](size_t i) { return toAffine(expressions, expr->operands[i], checks); };
  switch (expr->op) {
  case Op::Add:
  case Op::Sub: {
    Affine sum = operand(0).plus(operand(1), expr->op == Op::Add ? 1 : -1);
    sum.loc = expr->loc.valid() ? expr->loc : sum.loc;
    return sum;
  }
  case Op::Mul:
    for (size_t i = 0; i < 2; ++i)
      if (expr->operands[i]->op == Op::Literal)
        return Affine{.loc = expr->loc}.plus(operand(1 - i), expr->operands[i]->value);
    break;
  case Op::Convert:
    if (expr->type == expressions.delayType && checks != nullptr)
      checks->push_back(expr);
    if (const int64_t factor = conversionFactor(expressions.module, expr))
      return operand(0).times(factor);
    break;
  default:
    break;
  }
  return {{{expr, 1}}};
}

const Expr *toExpr(Expressions &expressions, const Affine &form, const Type *type) {
  const Module &module = expressions.module;
  auto isTime = [](const Affine::Term &term) { return term.atom->type->kind == TypeKind::Time; };
  const bool wantsTime = type == nullptr || type->kind == TypeKind::Time;
  const Type *sumType = wantsTime || std::ranges::any_of(form.terms, isTime) ? module.timeType : module.intType;

  const Expr *sum = expressions.module.literal(sumType, 0);
  auto add = [&](const Expr *amount, bool negative) {
    sum = expressions.make(negative ? Op::Sub : Op::Add, sumType, {sum, amount}, form.loc);
  };
  // Instants come first and cancel each other, so that no partial sum overflows needlessly.
  std::vector<Affine::Term> terms = form.terms;
  std::ranges::stable_sort(terms, {}, [&](const Affine::Term &term) {
    return (expressions.mentionsTemporal(term.atom) ? 0 : 2) + (term.coefficient > 0 ? 0 : 1);
  });
  for (const Affine::Term &term : terms) {
    const int64_t size = std::abs(term.coefficient);
    const bool scaled = isTime(term) || sumType == module.intType;
    const Expr *factor = scaled ? expressions.integer(size) : expressions.ticks(size);
    add(size == 1 && scaled ? term.atom : expressions.make(Op::Mul, sumType, {factor, term.atom}, form.loc),
        term.coefficient < 0);
  }
  // A constant beyond 64 bits is added in pieces; three of them overflow any sum, which is then a run-time error.
  Wide rest = form.constant < 0 ? -form.constant : form.constant;
  for (int piece = 0; piece < 3 && rest != 0; ++piece) {
    const auto amount = static_cast<int64_t>(std::min<Wide>(rest, INT64_MAX));
    add(expressions.module.literal(sumType, amount), form.constant < 0);
    rest -= amount;
  }
  if (wantsTime || sumType == module.intType)
    return sum;
  return expressions.make(Op::FloorDiv, module.intType, {sum, expressions.ticks(1)});
}

const Expr *quotient(Expressions &expressions, const Affine &form, int64_t divisor, const Type *type) {
  if (divisor == 1)
    return toExpr(expressions, form, type);
  const Module &module = expressions.module;
  const Expr *whole =
      expressions.make(Op::FloorDiv, module.intType, {toExpr(expressions, form), expressions.ticks(divisor)});
  return type->kind == TypeKind::Time ? expressions.make(Op::Mul, module.timeType, {expressions.ticks(1), whole})
                                      : whole;
}

Affine substitute(Expressions &expressions, const Affine &form, const Substitution &substitution) {
  Affine result{{}, form.constant, form.loc};
  for (const Affine::Term &term : form.terms)
    result = result.plus(toAffine(expressions, expressions.substitute(term.atom, substitution)), term.coefficient);
  return result;
}

bool mentions(Expressions &expressions, const Affine &form, const Variable *variable) {
  return std::ranges::any_of(form.terms, [&](const auto &term) { return expressions.mentions(term.atom, variable); });
}

bool isLinearIn(Expressions &expressions, const Affine &form, const Variable *variable) {
  return std::ranges::none_of(form.terms, [&](const Affine::Term &term) {
    return term.atom->op != Op::Var && expressions.mentions(term.atom, variable);
  });
}

bool neverNegative(Expressions &expressions, const Affine &form) {
  Wide least = form.constant;
  for (const Affine::Term &term : form.terms) {
    if (term.atom->op == Op::Var && expressions.isTemporal(term.atom->variable))
      return false;
    const Bounds bounds = expressions.ranges.bounds(term.atom);
    if (__builtin_add_overflow(least, term.coefficient * (term.coefficient > 0 ? bounds.low : bounds.high), &least))
      return false;
  }
  return least >= 0;
}

} // namespace aptc
