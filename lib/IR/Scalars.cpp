#include "Scalars.h"

#include "aptc/IR/Spelling.h"
#include "aptc/Runtime/Math.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace aptc {
namespace {

constexpr const char *DivisionByZero = "division by zero";

[[noreturn]] void failOverflow(const Expr &expr) {
  const TypeKind kind = expr.type->kind;
  failAt(expr, kind == TypeKind::Time   ? "time overflow"
               : kind == TypeKind::Real ? "real overflow"
                                        : "integer overflow");
}

int64_t narrow(const Expr &expr, __int128 value) {
  if (value < INT64_MIN || value > INT64_MAX)
    failOverflow(expr);
  return static_cast<int64_t>(value);
}

int64_t wordOf(const Expr &expr, double value) {
  if (!std::isfinite(value))
    failOverflow(expr);
  return std::bit_cast<int64_t>(value + 0.0); // Adding zero turns -0 into 0: equal values have equal words.
}

int64_t wholeWordOf(const Expr &expr, double whole) {
  if (!(whole >= -0x1p63 && whole < 0x1p63))
    failOverflow(expr);
  return static_cast<int64_t>(whole);
}

int64_t applyToReals(const Expr &expr, double left, double right) {
  switch (expr.op) {
  case Op::Add:
    return wordOf(expr, left + right);
  case Op::Sub:
    return wordOf(expr, left - right);
  case Op::Mul:
    return wordOf(expr, left * right);
  case Op::Div:
    if (right == 0)
      failAt(expr, DivisionByZero);
    return wordOf(expr, left / right);
  case Op::Min:
    return wordOf(expr, std::min(left, right));
  case Op::Max:
    return wordOf(expr, std::max(left, right));
  case Op::Lt:
    return left < right ? 1 : 0;
  default:
    return left <= right ? 1 : 0;
  }
}

int64_t divideExactly(const Expr &expr, __int128 dividend, __int128 divisor, const char *otherwise) {
  if (dividend % divisor != 0)
    failAt(expr, otherwise);
  return narrow(expr, dividend / divisor);
}

int64_t divide(const Expr &expr, __int128 left, __int128 right) {
  if (right == 0)
    failAt(expr, DivisionByZero);
  if (expr.op == Op::Div)
    return divideExactly(expr, left, right, InexactQuotient);
  const bool roundsUp = left % right != 0 && (left < 0) != (right < 0);
  const __int128 quotient = left / right - (roundsUp ? 1 : 0);
  return narrow(expr, expr.op == Op::FloorDiv ? quotient : left - quotient * right);
}

} // namespace

void failAt(const Expr &expr, std::string message) {
  throw EvaluationFailure{EvaluationFailure::Kind::Error, expr.loc, std::move(message)};
}

int64_t applyBinary(const Expr &expr, int64_t left, int64_t right) {
  if (expr.operands[0]->type->kind == TypeKind::Real)
    return applyToReals(expr, std::bit_cast<double>(left), std::bit_cast<double>(right));
  const __int128 wide = left;
  switch (expr.op) {
  case Op::Add:
    return narrow(expr, wide + right);
  case Op::Sub:
    return narrow(expr, wide - right);
  case Op::Mul:
    return narrow(expr, wide * right);
  case Op::Min:
    return std::min(left, right);
  case Op::Max:
    return std::max(left, right);
  case Op::Lt:
    return left < right ? 1 : 0;
  case Op::Le:
    return left <= right ? 1 : 0;
  default:
    return divide(expr, wide, right);
  }
}

int64_t applyRealFunction(const Expr &expr, int64_t first, int64_t second) {
  const auto x = std::bit_cast<double>(first);
  if (expr.op == Op::Round)
    return wholeWordOf(expr, std::round(x));
  const double result = expr.op == Op::Sqrt  ? std::sqrt(x)
                        : expr.op == Op::Exp ? aptc_exp(x)
                        : expr.op == Op::Log ? aptc_log(x)
                                             : aptc_pow(x, std::bit_cast<double>(second));
  if (!std::isfinite(result))
    failAt(expr, fmt::format("this '{}' has no finite real value", realFunctionName(expr.op)));
  return wordOf(expr, result);
}

int64_t applyConvert(const Timing &timing, const Expr &expr, int64_t word) {
  const TypeKind from = expr.operands[0]->type->kind;
  const Type &to = *expr.type;
  const __int128 wide = word;
  const auto real = std::bit_cast<double>(word);
  const auto numerator = static_cast<double>(timing.tickNumerator);
  const auto denominator = static_cast<double>(timing.tickDenominator);

  if (from == to.kind && from != TypeKind::Range)
    return word;
  if (to.kind == TypeKind::Real) {
    const auto count = static_cast<double>(word);
    return wordOf(expr, from == TypeKind::Time ? count * numerator / denominator : count);
  }
  if (to.kind == TypeKind::Time && from == TypeKind::Real)
    return wholeWordOf(expr, std::round(real * denominator / numerator));
  if (to.kind == TypeKind::Time)
    return divideExactly(expr, wide * timing.tickDenominator, timing.tickNumerator, "the time is not on the grid");

  if (from == TypeKind::Real)
    word = wholeWordOf(expr, std::floor(real));
  else if (from == TypeKind::Time)
    word = divideExactly(expr, wide * timing.tickNumerator, timing.tickDenominator, "the time is not a whole number");
  if (word < to.low || word > to.high) {
    const std::string bounds = fmt::format("{}..{}", to.low, to.high);
    failAt(expr, fmt::format("{} is outside the range {}", word, to.name.empty() ? bounds : to.name + " = " + bounds));
  }
  return word;
}

} // namespace aptc
