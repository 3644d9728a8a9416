#include "Builder.h"
#include "FrontendDiagnostics.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"

#include <bit>
#include <cmath>

namespace aptc {
namespace {

Site siteOf(const Operand &operand) {
  return {{}, operand.range.begin, operand.range};
}

std::string quoted(const Type *type) {
  return "'" + printType(type) + "'";
}

} // namespace

const Expr *Builder::convert(const Operand &operand, const Type *type) {
  if (!operand || !type)
    return nullptr;
  if (operand.isNumeric() && type == module.timeType)
    return toTime(operand);
  if (operand.isNumeric() && type->kind == TypeKind::Real)
    return toReal(operand);
  if (operand.isNumeric() && sameLayout(type, module.intType))
    return toInteger(operand, type);
  if (!operand.isNumeric() && isSubtype(operand.expr->type, type))
    return operand.expr;
  reportMismatch(operand, quoted(type));
  return nullptr;
}

Operand Builder::ascribe(const Operand &operand, const Type *type) {
  const Expr *expr = convert(operand, type);
  if (expr && type == module.timeType && operand.exact())
    return number(*operand.exact(), operand.range, true);
  return this->operand(expr, operand.range);
}

Operand Builder::asNumber(const Operand &operand) {
  if (!operand.is(TypeKind::Time))
    return {operand.expr, operand.range, operand.denominator};
  return {make(Op::Convert, module.intType, {operand.expr}, siteOf(operand)), operand.range};
}

const Expr *Builder::toInteger(const Operand &operand, const Type *type) {
  const SourceRange range = operand.range;
  if (operand.is(TypeKind::Real) || (operand.isTime() && !module.timing.discrete)) {
    diagnostics.report(diag::TypeMismatch, range.begin, quoted(type), describe(operand))
        .highlight(range)
        .note(diag::Advice, {}, "'floor(x)' and 'ceil(x)' round to a whole number");
    return nullptr;
  }
  if (operand.isFraction()) {
    if (mode.unreachable && operand.exact())
      return someValueOf(type);
    diagnostics.report(diag::NotWhole, range.begin, operand.exact() ? operand.exact()->spell() : "a fraction")
        .highlight(range)
        .note(diag::Advice, {}, "'/' never truncates; 'div' rounds down");
    return nullptr;
  }
  const Expr *whole = asNumber(operand).expr;
  if (!whole || (whole->op != Op::Literal && isSubtype(whole->type, type)))
    return whole;
  if (whole->op == Op::Literal && whole->value >= type->low && whole->value <= type->high)
    return module.literal(type, whole->value);
  return make(Op::Convert, type, {whole}, siteOf(operand));
}

const Expr *Builder::toReal(const Operand &operand) {
  if (const std::optional<Fraction> value = operand.exact())
    return real(value->toDouble());
  const Expr *numerator = make(Op::Convert, module.realType, {operand.expr}, siteOf(operand));
  if (!operand.isFraction())
    return numerator;
  return make(Op::Div, module.realType, {numerator, real(static_cast<double>(operand.denominator))}, siteOf(operand));
}

const Expr *Builder::toTime(const Operand &operand) {
  const Site site = siteOf(operand);
  const Expr *expr = operand.expr;
  if (const std::optional<Fraction> value = operand.exact())
    return timeLiteral(*value, operand.range);
  if (operand.is(TypeKind::Real) && !module.timing.discrete && !mode.unreachable) {
    if (const std::optional<Fraction> &tick = grid.roundingTick; tick && expr->op == Op::Literal) {
      const double ticks = std::round(std::bit_cast<double>(expr->value) * static_cast<double>(tick->denominator) /
                                      static_cast<double>(tick->numerator));
      if (std::abs(ticks) < 0x1p62)
        return timeLiteral(*multiply({static_cast<int64_t>(ticks)}, *tick), operand.range);
    }
    module.timing.roundsReals = true;
  }

  const Fraction part{1, operand.denominator};
  const std::optional<Fraction> &resolution = grid.resolution();
  if (operand.isFraction() && !module.timing.discrete &&
      (!resolution || commonMeasure(*resolution, part) == resolution))
    return make(Op::Mul, module.timeType, {expr, timeLiteral(part, operand.range)}, site);
  const bool wasTime = expr->op == Op::Convert && expr->type == module.intType &&
                       expr->operands[0]->type == module.timeType && module.timing.discrete;
  const Expr *time = wasTime ? expr->operands[0] : make(Op::Convert, module.timeType, {expr}, site);
  return divideTime(time, operand.denominator, site);
}

const Expr *Builder::divideTime(const Expr *time, int64_t divisor, const Site &site) {
  if (divisor == 1)
    return time;
  if (!module.timing.discrete && !mode.unreachable && !grid.requireDivisor(divisor)) {
    diagnostics.report(diag::TimeTooFine, site.loc, limits::TicksPerUnit).highlight(site.range);
    return nullptr;
  }
  return make(Op::Div, module.timeType, {time, integer(divisor)}, site);
}

const Expr *Builder::timeLiteral(Fraction time, SourceRange range) {
  if (!mode.unreachable && module.timing.discrete && !time.isWhole()) {
    diagnostics.report(diag::FractionalTime, range.begin, time.spell()).highlight(range);
    return nullptr;
  }
  if (!mode.unreachable && !module.timing.discrete) {
    if (!grid.requireConstant(time)) {
      diagnostics.report(diag::TimeTooFine, range.begin, limits::TicksPerUnit).highlight(range);
      return nullptr;
    }
    if (const std::optional<Fraction> &step = grid.resolution(); step && commonMeasure(*step, time) != step)
      diagnostics.report(diag::OffGrid, range.begin, time.spell(), step->spell(), grid.tick().spell()).highlight(range);
  }
  // The greatest count stands for "never".
  const std::optional<Fraction> ticks = divide(time, {module.timing.tickNumerator, module.timing.tickDenominator});
  if (!ticks || ticks->floor() == INT64_MAX)
    return fail(module.timeType, range.begin, range,
                fmt::format("time overflow: {} is more than 2^63 ticks", time.spell()));
  return module.literal(module.timeType, static_cast<int64_t>(ticks->floor()));
}

const Type *Builder::naturalType(const Operand &operand) const {
  if (!operand)
    return nullptr;
  return operand.isTime() ? module.timeType : operand.isFraction() ? module.realType : operand.expr->type;
}

const Type *Builder::commonType(const Type *a, const Type *b) const {
  if (isSubtype(a, b) || isSubtype(b, a))
    return isSubtype(a, b) ? b : a;
  if (!isNumeric(a) || !isNumeric(b))
    return nullptr;
  if (a == module.realType || b == module.realType)
    return module.realType;
  return a == module.timeType || b == module.timeType ? module.timeType : module.intType;
}

std::string Builder::describe(const Operand &operand) const {
  if (const std::optional<Fraction> value = operand.exact())
    return (operand.isExactTime ? "the time " : "the number ") + value->spell();
  return operand.isFraction() ? "a fraction" : quoted(operand.expr->type);
}

void Builder::reportMismatch(const Operand &operand, const std::string &expected) {
  Diagnostic &mismatch =
      diagnostics.report(diag::TypeMismatch, operand.range.begin, expected, describe(operand)).highlight(operand.range);
  if (operand.isInstant())
    mismatch.note(diag::Advice, {},
                  "an instant is a point on the clock; the difference of two, as in 'now - start', is a time");
  else if (operand.isNumeric() && expected == quoted(module.instantType))
    mismatch.note(diag::Advice, {}, "an instant is a point on the clock, such as 'now' or 'now + 5'");
}

} // namespace aptc
