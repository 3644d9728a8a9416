#include "Emitter.h"

#include <bit>
#include <cfloat>
#include <cmath>

namespace aptc::codegen {
namespace {

constexpr const char *DivisionByZero = "division by zero";

const char *overflowMessage(const Expr *expr) {
  const TypeKind kind = expr->type->kind;
  return kind == TypeKind::Time ? "time overflow" : kind == TypeKind::Real ? "real overflow" : "integer overflow";
}

} // namespace

Value *Emitter::checkedOperation(const Expr *expr, Op op, Value *left, Value *right) {
  if (!ranges.failsItself(expr))
    return op == Op::Add   ? ir.CreateNSWAdd(left, right)
           : op == Op::Sub ? ir.CreateNSWSub(left, right)
                           : ir.CreateNSWMul(left, right);
  const llvm::Intrinsic::ID intrinsic = op == Op::Add   ? llvm::Intrinsic::sadd_with_overflow
                                        : op == Op::Sub ? llvm::Intrinsic::ssub_with_overflow
                                                        : llvm::Intrinsic::smul_with_overflow;
  Value *pair = ir.CreateBinaryIntrinsic(intrinsic, left, right);
  Value *result = ir.CreateExtractValue(pair, 0);
  failIf(ir.CreateExtractValue(pair, 1), expr->loc, overflowMessage(expr));
  return result;
}

Value *Emitter::arithmetic(const Expr *expr) {
  if (expr->op == Op::Min || expr->op == Op::Max)
    return extreme(expr->op, expr->operands, nullptr);
  Value *left = value(expr->operands[0]);
  Value *right = value(expr->operands[1]);
  const bool divides = expr->op == Op::Div || expr->op == Op::FloorDiv || expr->op == Op::Mod;
  return divides ? divide(expr, left, right) : checkedOperation(expr, expr->op, left, right);
}

Value *Emitter::divide(const Expr *expr, Value *left, Value *right) {
  const Bounds dividend = ranges.bounds(expr->operands[0]);
  const Bounds divisor = ranges.bounds(expr->operands[1]);
  if (divisor.holds(0))
    failIf(ir.CreateIsNull(right), expr->loc, DivisionByZero);
  if (divisor.holds(-1) && dividend.holds(INT64_MIN)) {
    Value *wraps = ir.CreateAnd(ir.CreateICmpEQ(left, word(INT64_MIN)), ir.CreateICmpEQ(right, word(-1)));
    if (expr->op == Op::Mod)
      right = ir.CreateSelect(wraps, word(1), right);
    else
      failIf(wraps, expr->loc, overflowMessage(expr));
  }
  const bool natural = dividend.low >= 0 && divisor.low >= 0;
  if (expr->op == Op::Mod && natural && dividend.high < 2 * divisor.low)
    return ir.CreateSelect(ir.CreateICmpULT(left, right), left, ir.CreateSub(left, right));
  if (expr->op != Op::Div && natural) {
    // Known leading zeros let LLVM divide by a constant with one multiplication.
    left = ir.CreateAnd(left, llvm::NextPowerOf2(static_cast<uint64_t>(dividend.high)) - 1);
    return expr->op == Op::Mod ? ir.CreateURem(left, right) : ir.CreateUDiv(left, right);
  }

  Value *remainder = ir.CreateSRem(left, right);
  Value *inexact = ir.CreateIsNotNull(remainder);
  if (expr->op == Op::Div) {
    failIf(inexact, expr->loc, InexactQuotient);
    return ir.CreateSDiv(left, right);
  }
  Value *roundedUp = ir.CreateAnd(inexact, ir.CreateIsNeg(ir.CreateXor(remainder, right)));
  if (expr->op == Op::Mod)
    return ir.CreateAdd(remainder, ir.CreateSelect(roundedUp, right, word(0)));
  return ir.CreateSub(ir.CreateSDiv(left, right), ir.CreateZExt(roundedUp, unit.word));
}

/// The bounds of an operation on two reals before its check, so they may be infinite. Rounding keeps the order of
/// numbers, so the extremes are those of the corners.
Emitter::RealBounds Emitter::uncheckedBounds(const Expr *expr) {
  const RealBounds a = realBounds(expr->operands[0]);
  const RealBounds b = realBounds(expr->operands[1]);
  const auto hull = [](std::initializer_list<double> corners) {
    return RealBounds{std::min(corners), std::max(corners)};
  };
  switch (expr->op) {
  case Op::Add:
    return {a.low + b.low, a.high + b.high};
  case Op::Sub:
    return {a.low - b.high, a.high - b.low};
  case Op::Mul:
    return hull({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
  case Op::Min:
    return {std::min(a.low, b.low), std::min(a.high, b.high)};
  case Op::Max:
    return {std::max(a.low, b.low), std::max(a.high, b.high)};
  default:
    if (b.low <= 0 && b.high >= 0)
      return {-HUGE_VAL, HUGE_VAL};
    return hull({a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high});
  }
}

Emitter::RealBounds Emitter::realBounds(const Expr *expr) {
  if (const auto found = knownRealBounds.find(expr); found != knownRealBounds.end())
    return found->second;
  RealBounds result{-DBL_MAX, DBL_MAX};
  if (expr->op == Op::Literal) {
    result.low = result.high = std::bit_cast<double>(expr->value);
  } else if (expr->op == Op::Convert && !isReal(expr->operands[0])) {
    const Timing &timing = unit.kernel.module.timing;
    const auto toReal = [&](Wide bound) {
      const auto number = static_cast<double>(static_cast<int64_t>(bound));
      return expr->operands[0]->type->kind != TypeKind::Time
                 ? number
                 : number * static_cast<double>(timing.tickNumerator) / static_cast<double>(timing.tickDenominator);
    };
    const Bounds whole = ranges.bounds(expr->operands[0]);
    result = {toReal(whole.low), toReal(whole.high)};
  } else if (llvm::is_contained({Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Min, Op::Max}, expr->op)) {
    const RealBounds unchecked = uncheckedBounds(expr);
    result = {std::clamp(unchecked.low, -DBL_MAX, DBL_MAX), std::clamp(unchecked.high, -DBL_MAX, DBL_MAX)};
  }
  return knownRealBounds[expr] = result;
}

Value *Emitter::realArithmetic(const Expr *expr) {
  Value *left = real(expr->operands[0]);
  Value *right = real(expr->operands[1]);
  Value *zero = llvm::ConstantFP::get(ir.getDoubleTy(), 0);
  if (expr->op == Op::Min || expr->op == Op::Max) {
    Value *leftWins = expr->op == Op::Min ? ir.CreateFCmpOLE(left, right) : ir.CreateFCmpOGE(left, right);
    return ir.CreateBitCast(ir.CreateSelect(leftWins, left, right), unit.word);
  }
  const RealBounds a = realBounds(expr->operands[0]);
  const RealBounds b = realBounds(expr->operands[1]);
  if (expr->op == Op::Div && b.low <= 0 && b.high >= 0)
    failIf(ir.CreateFCmpOEQ(right, zero), expr->loc, DivisionByZero);
  Value *result = expr->op == Op::Add   ? ir.CreateFAdd(left, right)
                  : expr->op == Op::Sub ? ir.CreateFSub(left, right)
                  : expr->op == Op::Mul ? ir.CreateFMul(left, right)
                                        : ir.CreateFDiv(left, right);
  if (const RealBounds bounds = uncheckedBounds(expr); std::isinf(bounds.low) || std::isinf(bounds.high)) {
    Value *size = ir.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, result);
    failIf(ir.CreateFCmpUGE(size, llvm::ConstantFP::getInfinity(ir.getDoubleTy())), expr->loc, overflowMessage(expr));
  }
  // Adding zero turns -0 into 0, so that equal values have equal words. No operand is -0, so no sum or difference is.
  // Nor is a product or quotient without a negative operand, or one that leaves a negative number over half its size.
  const bool keepsSign = expr->op == Op::Mul ? a.low > 0.5 || b.low > 0.5 : b.low > 0 && b.high < 2;
  const bool isPlain = expr->op == Op::Add || expr->op == Op::Sub || keepsSign || (a.low >= 0 && b.low >= 0);
  return ir.CreateBitCast(isPlain ? result : ir.CreateFAdd(result, zero), unit.word);
}

Value *Emitter::realFunction(const Expr *expr) {
  // A whole power of two, as in a back-off, is just an exponent.
  if (const Expr *power = expr->operands.back();
      expr->op == Op::Pow && power->op == Op::Convert && isLiteral(expr->operands[0], std::bit_cast<int64_t>(2.0))) {
    const Expr *whole = power->operands[0];
    if (whole->type->kind != TypeKind::Time && !isReal(whole) && ranges.bounds(whole).within({-1022, 1023}))
      return ir.CreateShl(ir.CreateAdd(value(whole), word(1023)), 52);
  }
  llvm::SmallVector<Value *> arguments;
  for (const Expr *operand : expr->operands)
    arguments.push_back(real(operand));
  const std::string name = expr->op == Op::Sqrt  ? "sqrt"
                           : expr->op == Op::Exp ? "exp"
                           : expr->op == Op::Log ? "log"
                                                 : "pow";
  Value *result = expr->op == Op::Sqrt ? ir.CreateUnaryIntrinsic(llvm::Intrinsic::sqrt, arguments[0])
                                       : callRuntime("aptc_" + name, ir.getDoubleTy(), arguments);
  Value *size = ir.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, result);
  failIf(ir.CreateFCmpUGE(size, llvm::ConstantFP::getInfinity(ir.getDoubleTy())), expr->loc,
         "this '" + name + "' has no finite real value");
  return ir.CreateBitCast(ir.CreateFAdd(result, llvm::ConstantFP::get(ir.getDoubleTy(), 0)), unit.word);
}

/// Rounds to the nearest for a time and for `round`, and otherwise down, without a call into the maths library.
Value *Emitter::toWhole(const Expr *expr, Value *number) {
  auto constant = [&](double x) { return llvm::ConstantFP::get(ir.getDoubleTy(), x); };
  const bool rounds = expr->type->kind == TypeKind::Time || expr->op == Op::Round;
  // Adding a whole half would round the greatest double below a half up to 1.
  Value *almostHalf = constant(std::nextafter(0.5, 0));
  Value *result = variable("whole");
  const auto anyNumber = [&] {
    failIf(ir.CreateOr(ir.CreateFCmpULT(number, constant(-0x1p63)), ir.CreateFCmpUGE(number, constant(0x1p63))),
           expr->loc, overflowMessage(expr));
    Value *truncated = ir.CreateFPToSI(rounds ? ir.CreateFSub(number, almostHalf) : number, unit.word);
    Value *roundedUp = ir.CreateFCmpOLT(number, ir.CreateSIToFP(truncated, ir.getDoubleTy()));
    ir.CreateStore(rounds ? truncated : ir.CreateSub(truncated, ir.CreateZExt(roundedUp, unit.word)), result);
  };
  // One comparison of the bits tells the usual number from those that are negative or too large.
  rarely(ir.CreateICmpUGE(ir.CreateBitCast(number, unit.word), word(std::bit_cast<int64_t>(0x1p63))), anyNumber, [&] {
    ir.CreateStore(ir.CreateFPToSI(rounds ? ir.CreateFAdd(number, almostHalf) : number, unit.word), result);
  });
  return load(result);
}

/// The two numbers are coprime, so dividing first is as exact, and overflows only if the result does.
Value *Emitter::rescale(const Expr *expr, Value *value, int64_t factor, int64_t divisor, const char *inexact) {
  if (divisor != 1) {
    failIf(ir.CreateIsNotNull(ir.CreateSRem(value, word(divisor))), expr->loc, inexact);
    value = ir.CreateExactSDiv(value, word(divisor));
  }
  return factor == 1 ? value : checkedOperation(expr, Op::Mul, value, word(factor));
}

Value *Emitter::convert(const Expr *expr) {
  const Expr *operand = expr->operands[0];
  const Type *to = expr->type;
  const bool fromTime = operand->type->kind == TypeKind::Time;
  const bool toTime = to->kind == TypeKind::Time;
  const Timing &timing = unit.kernel.module.timing;
  auto scale = [&](Value *number, int64_t factor, int64_t divisor) {
    auto constant = [&](int64_t x) { return llvm::ConstantFP::get(ir.getDoubleTy(), static_cast<double>(x)); };
    number = factor == 1 ? number : ir.CreateFMul(number, constant(factor));
    return divisor == 1 ? number : ir.CreateFDiv(number, constant(divisor));
  };
  if (to->kind == TypeKind::Real)
    return ir.CreateBitCast(
        fromTime ? scale(real(operand), timing.tickNumerator, timing.tickDenominator) : real(operand), unit.word);

  Value *result = value(operand);
  if (isReal(operand))
    result = toWhole(expr, toTime ? scale(real(operand), timing.tickDenominator, timing.tickNumerator) : real(operand));
  else if (toTime && !fromTime)
    result = rescale(expr, result, timing.tickDenominator, timing.tickNumerator, "the time is not on the grid");
  else if (fromTime && !toTime)
    result = rescale(expr, result, timing.tickNumerator, timing.tickDenominator, "the time is not a whole number");
  if (!ranges.failsItself(expr) || (to->low == INT64_MIN && to->high == INT64_MAX))
    return result;

  const auto width = static_cast<int64_t>(static_cast<uint64_t>(to->high) - static_cast<uint64_t>(to->low));
  Value *outside = ir.CreateICmpUGT(ir.CreateSub(result, word(to->low)), word(width));
  const Module &module = unit.kernel.module;
  const std::string bounds = std::to_string(to->low) + ".." + std::to_string(to->high);
  if (toTime)
    failIf(outside, expr->loc, "negative delay: {}", result, module.timeType);
  else
    failIf(outside, expr->loc, "{} is outside the range " + (to->name.empty() ? bounds : to->name + " = " + bounds),
           result, module.intType);
  return result;
}

void Emitter::validate(const Binder &binder) {
  const Exprs &arguments = binder.arguments;
  const SourceLoc loc = binder.variable->loc;
  auto demand = [&](size_t i, llvm::CmpInst::Predicate holds, double bound, const char *what, const char *rule) {
    failIf(ir.CreateNot(ir.CreateFCmp(holds, real(arguments[i]), llvm::ConstantFP::get(ir.getDoubleTy(), bound))), loc,
           std::string("the ") + what + " is {}, but must " + rule, value(arguments[i]), arguments[i]->type);
  };
  auto notNegative = [&](size_t i, const char *what) {
    demand(i, llvm::CmpInst::FCMP_OGE, 0, what, "not be negative");
  };
  auto positive = [&](size_t i, const char *what) { demand(i, llvm::CmpInst::FCMP_OGT, 0, what, "be positive"); };
  if (binder.kind == BinderKind::Weighted) {
    for (size_t i = 0; i < arguments.size(); ++i)
      notNegative(i, "weight");
    return;
  }
  switch (binder.distribution) {
  case Distribution::Exponential:
  case Distribution::Poisson:
    return notNegative(0, "mean");
  case Distribution::Triangular:
    failIf(test(unit.kernel.expressions.compare(Op::Lt, arguments[1], arguments[0])), loc,
           "the mode {} is below the lower bound", value(arguments[1]), arguments[1]->type);
    return failIf(test(unit.kernel.expressions.compare(Op::Lt, arguments[2], arguments[1])), loc,
                  "the upper bound {} is below the mode", value(arguments[2]), arguments[2]->type);
  case Distribution::Pareto:
    positive(0, "shape");
    return positive(1, "least value");
  case Distribution::Binomial:
    notNegative(0, "number of trials");
    notNegative(1, "probability");
    return demand(1, llvm::CmpInst::FCMP_OLE, 1, "probability", "not be above 1");
  case Distribution::Uniform:
  case Distribution::UniformInt:
    return failIf(test(unit.kernel.expressions.compare(Op::Lt, arguments[1], arguments[0])), loc,
                  "the upper bound {} is below the lower bound", value(arguments[1]), arguments[1]->type);
  case Distribution::Normal:
  case Distribution::LogNormal:
    return notNegative(1, "standard deviation");
  case Distribution::Weibull:
  case Distribution::Gamma:
    positive(0, "shape");
    return positive(1, "scale");
  case Distribution::Geometric:
    positive(0, "probability");
    [[fallthrough]];
  case Distribution::Bernoulli:
    notNegative(0, "probability");
    return demand(0, llvm::CmpInst::FCMP_OLE, 1, "probability", "not be above 1");
  }
}

} // namespace aptc::codegen
