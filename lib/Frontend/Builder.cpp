#include "Builder.h"

#include "FrontendDiagnostics.h"

#include <algorithm>
#include <bit>

namespace aptc {
namespace {

/// What one operation that need not be constant may cost; beyond that it is left for run time.
constexpr int64_t MostOptionalFuel = 1'000'000;
constexpr int64_t LeastFuel = 16;
/// The cost of turning one word of a value into an expression.
constexpr int64_t WordCost = 12;

/// Whether `fold` can drop the operation when only some of its operands are constant.
bool maySimplify(Op op) {
  constexpr Op Simplified[] = {Op::Add, Op::Sub, Op::Mul, Op::Div, Op::And, Op::Or, Op::Not, Op::If, Op::Convert};
  return std::ranges::find(Simplified, op) != std::end(Simplified);
}

} // namespace

std::optional<Fraction> Operand::exact() const {
  const bool isInteger = is(TypeKind::Int) || is(TypeKind::Range);
  return isInteger && expr->op == Op::Literal ? exactQuotient(expr->value, denominator) : std::nullopt;
}

Builder::Shape Builder::shapeOver(const Expr &expr) {
  Shape shape{.isConstant = expr.op == Op::Literal || expr.op == Op::Construct || expr.op == Op::Fill};
  for (const Expr *operand : expr.operands) {
    const Shape inner = shapeOf(operand);
    shape.size = std::min(shape.size + inner.size, limits::ExpressionSize + 1);
    shape.height = std::max(shape.height, inner.height + 1);
    shape.isConstant &= inner.isConstant;
  }
  return shape;
}

Builder::Shape Builder::shapeOf(const Expr *expr) {
  if (expr->id >= shapes.size())
    shapes.resize(expr->id + 1);
  if (!shapes[expr->id])
    shapes[expr->id] = shapeOver(*expr);
  return *shapes[expr->id];
}

bool Builder::requireSmall(Shape shape, SourceRange range) {
  if (shape.size > limits::ExpressionSize)
    diagnostics.report(diag::ExpressionTooLarge, range.begin, limits::ExpressionSize);
  else if (shape.height > limits::Depth)
    diagnostics.report(diag::NestingTooDeep, range.begin, limits::Depth);
  return shape.size <= limits::ExpressionSize && shape.height <= limits::Depth;
}

const Expr *Builder::make(Expr expr, SourceRange range) {
  if (!expr.type || std::ranges::find(expr.operands, nullptr) != expr.operands.end())
    return nullptr;
  if (!requireSmall(shapeOver(expr), range))
    return nullptr;

  const bool isData = expr.op == Op::Construct || expr.op == Op::Fill || expr.op == Op::Param;
  const auto inputsEnd = expr.operands.end() - (expr.op == Op::Fold ? 1 : 0);
  const bool isClosed =
      std::all_of(expr.operands.begin(), inputsEnd, [&](auto *one) { return shapeOf(one).isConstant; });
  if (isClosed && !isData && !readsStartTime(expr.op))
    return compute(expr, range);
  return maySimplify(expr.op) ? fold(module, std::move(expr)) : module.expr(std::move(expr));
}

const Expr *Builder::make(Op op, const Type *type, std::vector<const Expr *> operands, const Site &site) {
  return make({.op = op, .type = type, .operands = std::move(operands), .loc = site.loc}, site.range);
}

const Expr *Builder::field(const Expr *whole, size_t index, const Site &site) {
  return whole ? make({Op::Field, whole->type->fields[index], {whole}, static_cast<int64_t>(index)}, site.range)
               : nullptr;
}

const Expr *Builder::checkedIndex(const Expr *list, const Expr *index, const std::string &message, const Site &site) {
  if (!list)
    return nullptr;
  std::vector<std::string> &failures = module.failures;
  const int64_t number = std::ranges::find(failures, message) - failures.begin();
  if (number == std::ssize(failures))
    failures.push_back(message);
  return make(
      {.op = Op::Index, .type = list->type->element, .operands = {list, index}, .value = number, .loc = site.loc},
      site.range);
}

int64_t Builder::addFunction(Function function) {
  module.functions.push_back(std::move(function));
  return std::ssize(module.functions) - 1;
}

const Expr *Builder::call(int64_t function, std::vector<const Expr *> arguments, const Site &site) {
  const Type *type = module.functions[function].result;
  return make({.op = Op::Call, .type = type, .operands = std::move(arguments), .value = function, .loc = site.loc},
              site.range);
}

const Expr *Builder::compute(const Expr &expr, SourceRange range) {
  if (mode.unreachable && (expr.op == Op::Call || expr.op == Op::Fold) && !mode.constant)
    return module.expr(expr);
  // An entry of a table is at hand without building the table.
  if (const Expr *table = expr.op == Op::Index ? expr.operands[0] : nullptr; table && table->op == Op::Construct) {
    const __int128 entry = __int128{expr.operands[1]->value} - (table->type->index ? table->type->index->low : 0);
    if (entry >= 0 && entry < table->operands.size())
      return table->operands[static_cast<size_t>(entry)];
  }

  int64_t &budget = mode.constant ? constantFuel : optionalFuel;
  const int64_t fuel = std::clamp(budget, LeastFuel, mode.constant ? limits::ConstantFuel : MostOptionalFuel);
  const int64_t resultCost = WordCost * (expr.type->width - 1);
  Evaluator evaluator(module, fuel - resultCost);
  const std::optional<Value> value = evaluator.evaluate(&expr);
  budget -= fuel - evaluator.fuel - (value ? 0 : resultCost);
  if (value)
    return constant(module, expr.type, *value);

  const EvaluationFailure &failure = evaluator.failure();
  if (failure.kind == EvaluationFailure::Kind::Error)
    return fail(expr.type, failure.loc, range, failure.message);
  const bool nestsTooDeeply = evaluator.fuel >= 0;
  if (failure.kind == EvaluationFailure::Kind::NotConstant || (!nestsTooDeeply && !mode.constant))
    return module.expr(expr);
  const std::string tooLong = fmt::format("constants take more operations than the limit of {}", limits::ConstantFuel);
  diagnostics.report(diag::EndlessEvaluation, range.begin, nestsTooDeeply ? failure.message : tooLong).highlight(range);
  return nullptr;
}

const Expr *Builder::fail(const Type *type, SourceLoc loc, SourceRange range, const std::string &message) {
  if (mode.unreachable)
    return someValueOf(type);
  const bool isElsewhere = loc.valid() && (loc < range.begin || loc >= range.end);
  Diagnostic &diagnostic = diagnostics.report(diag::ConstantFails, loc.valid() ? loc : range.begin, message);
  if (isElsewhere)
    diagnostic.note(diag::WhileComputing, range.begin).notes.back().highlight(range);
  else
    diagnostic.highlight(range);
  return nullptr;
}

const Expr *Builder::real(double value) {
  return module.literal(module.realType, std::bit_cast<int64_t>(value + 0.0));
}

bool Builder::requireConstant(const Expr *expr, SourceRange range) {
  if (!expr || shapeOf(expr).isConstant)
    return expr != nullptr;
  Evaluator evaluator(module, std::max(constantFuel, LeastFuel));
  const bool knowsWhy = !evaluator.evaluate(expr) && evaluator.failure().kind == EvaluationFailure::Kind::NotConstant;
  constantFuel = evaluator.fuel;
  diagnostics
      .report(diag::NotConstant, range.begin, knowsWhy ? evaluator.failure().message : "it is known only at run time")
      .highlight(range);
  return false;
}

Operand Builder::operand(const Expr *expr, SourceRange range) {
  // While the tick is wrong, a count of ticks may have been rounded, and must not pass for an exact constant.
  if (expr && expr->op == Op::Literal && expr->type == module.timeType && grid.isExact())
    if (const auto time = multiply({expr->value}, {module.timing.tickNumerator, module.timing.tickDenominator}))
      return number(*time, range, true);
  return {expr, range};
}

Operand Builder::number(Fraction value, SourceRange range, bool isTime) {
  return {integer(static_cast<int64_t>(value.numerator)), range, static_cast<int64_t>(value.denominator), isTime};
}

} // namespace aptc
