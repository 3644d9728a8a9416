#include "ExprPrinter.h"

#include "TypeRelations.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/RoughBounds.h"
#include "aptc/IR/Spelling.h"

#include <algorithm>

namespace aptc {
namespace {

using Level = ExprPrinter::Level;

struct Spelling {
  const char *text = nullptr;
  Level level = Level::Operand; ///< Operand for what is written as a function.
};

Spelling spellingOf(Op op) {
  static const std::unordered_map<Op, Spelling> spellings = {
      {Op::Add, {"+", Level::Sum}},
      {Op::Sub, {"-", Level::Sum}},
      {Op::Mul, {"*", Level::Product}},
      {Op::Div, {"/", Level::Product}},
      {Op::FloorDiv, {"div", Level::Product}},
      {Op::Mod, {"mod", Level::Product}},
      {Op::Eq, {"==", Level::Comparison}},
      {Op::Ne, {"!=", Level::Comparison}},
      {Op::Lt, {"<", Level::Comparison}},
      {Op::Le, {"<=", Level::Comparison}},
      {Op::And, {"and", Level::And}},
      {Op::Or, {"or", Level::Or}},
      {Op::Not, {"not", Level::Not}},
      {Op::If, {"if", Level::Any}},
      {Op::Min, {"min"}},
      {Op::Max, {"max"}},
      {Op::Length, {"len"}},
      {Op::Append, {"append"}},
      {Op::Remove, {"remove"}},
      {Op::Sl, {"sl"}},
      {Op::SlGt, {"sl_gt"}},
      {Op::Pt, {"pt"}},
      {Op::PtGt, {"pt_gt"}},
  };
  const auto found = spellings.find(op);
  return found == spellings.end() ? Spelling{} : found->second;
}

bool isArithmetic(Op op) {
  const Level level = spellingOf(op).level;
  return level == Level::Sum || level == Level::Product || op == Op::Min || op == Op::Max;
}

/// Unless its dividend is plainly a time, such a quotient would be read as a real.
bool dividesTimeByVariable(const Expr &expr) {
  return expr.op == Op::Div && expr.type->kind == TypeKind::Time && expr.operands[1]->op != Op::Literal;
}

/// Whether a range bound can hold the expression without parentheses.
bool isPlainArithmetic(const Expr *expr) {
  if (isArithmetic(expr->op) || (expr->op == Op::Convert && expr->type->kind != TypeKind::Range))
    return std::ranges::all_of(expr->operands, isPlainArithmetic);
  return expr->op == Op::Literal || expr->op == Op::Var || expr->op == Op::Param || expr->op == Op::Call;
}

} // namespace

const Expr *ExprPrinter::withoutImplicitConversions(const Expr *expr, const Type *expected) {
  if (expr->op != Op::Convert)
    return expr;
  const Expr *operand = expr->operands[0];
  const Type *from = operand->type;
  const Type *to = expr->type;
  const bool isExpected = expected && isSubtype(to, expected) && isSubtype(expected, to);
  if (isInteger(from) && isInteger(to)) {
    const RoughBounds bounds = roughBounds(*operand);
    const bool cannotFail = bounds.low >= to->low && bounds.high <= to->high;
    return isExpected || cannotFail ? withoutImplicitConversions(operand, module.intType) : expr;
  }
  const bool isDiscreteTime = from->kind == TypeKind::Time && module.timing.discrete;
  if (isInteger(to))
    return isDiscreteTime && (isExpected || to == module.intType) ? withoutImplicitConversions(operand, from) : expr;
  if (isInteger(from) && to->kind == TypeKind::Time && module.timing.discrete)
    return withoutImplicitConversions(operand, module.intType);
  return isExpected && (isInteger(from) || showsItsType(operand)) ? operand : expr;
}

/// Whether a time or real reads as one where nothing is expected, and not as an exact number.
bool ExprPrinter::showsItsType(const Expr *expr) {
  if (!isArithmetic(expr->op) && expr->op != Op::If)
    return expr->op != Op::Literal && (expr->op != Op::Convert || !isInteger(expr->operands[0]->type));
  if (dividesTimeByVariable(*expr))
    return true;
  if (const auto found = shown.find(expr); found != shown.end())
    return found->second;
  const bool shows = std::ranges::any_of(expr->operands, [&](const Expr *operand) {
    return operand->type->isInstant || (operand->type == expr->type && showsItsType(operand));
  });
  return shown[expr] = shows;
}

const Type *ExprPrinter::expectedOfOperand(const Expr &expr, size_t index, const Type *expected) {
  const Type *type = expr.operands[index]->type;
  if (type->kind != TypeKind::Time && type->kind != TypeKind::Real)
    return expr.op == Op::If && !type->isScalar() ? expected : nullptr;
  const Expr *other = expr.operands[expr.op == Op::If ? 3 - index : 1 - index];
  if (other->type == type && showsItsType(other))
    return showsItsType(expr.operands[index]) ? nullptr : type;
  // Exact numbers compute as times do.
  return type->kind == TypeKind::Time && !showsItsType(expr.operands[index]) ? type : nullptr;
}

bool ExprPrinter::needsType(const Expr &expr, const Type *expected) const {
  if (expected && sameLayout(expr.type, expected))
    return false;
  if (expr.op == Op::Literal && expr.type->kind == TypeKind::Enum)
    return names.isAmbiguous(expr.type->members[expr.value]);
  if (expr.op == Op::Construct && expr.type->form == TypeForm::Cases && expr.operands[0]->op == Op::Literal)
    return names.isAmbiguous(expr.type->cases[expr.operands[0]->value]->name);
  return expr.op == Op::Construct || expr.op == Op::Fill;
}

Level ExprPrinter::levelOf(const Expr &expr) const {
  if (expr.op != Op::Literal)
    return spellingOf(expr.op).level;
  if (expr.type->kind == TypeKind::Time && printTime(module.timing, expr.value).find('/') != std::string::npos)
    return Level::Product;
  return expr.value < 0 ? Level::Negation : Level::Operand;
}

void ExprPrinter::print(const Expr *expr, const Type *expected, Level least) {
  if (const Expr *bare = withoutImplicitConversions(expr, expected); bare != expr) {
    expected = nullptr;
    expr = bare;
  }
  if (needsType(*expr, expected))
    return printWithType(expr, expr->type);
  const bool parenthesize = levelOf(*expr) < least;
  out += parenthesize ? "(" : "";
  printOperation(*expr, expected);
  out += parenthesize ? ")" : "";
}

void ExprPrinter::printWithType(const Expr *expr, const Type *type) {
  out += '(';
  print(expr, type);
  out += " : " + printTypeInIr(type) + ")";
}

void ExprPrinter::printOperation(const Expr &expr, const Type *expected) {
  if (printForm(expr))
    return;
  const Spelling spelling = spellingOf(expr.op);
  switch (expr.op) {
  case Op::Literal: {
    std::string text = printValue(module.timing, expr.type, {&expr.value, 1});
    // Digits alone would have to fit in an integer.
    if (expr.type->kind == TypeKind::Real && text.size() > 18 && text.find_first_of(".e") == std::string::npos)
      text += ".0";
    out += expr.type->kind == TypeKind::Real && expected != expr.type ? "real(" + text + ")" : text;
    return;
  }
  case Op::Var:
    out += names.variable(expr.variable);
    return;
  case Op::Param:
    out += module.params[expr.value].name;
    return;
  case Op::Not:
    out += "not ";
    return print(expr.operands[0], nullptr, Level::Operand);
  case Op::If:
    out += "if ";
    print(expr.operands[0], nullptr, Level::Or);
    out += " then ";
    assuming(expr.operands[0], true, [&] { print(expr.operands[1], expectedOfOperand(expr, 1, expected), Level::Or); });
    out += " else ";
    return assuming(expr.operands[0], false, [&] { print(expr.operands[2], expectedOfOperand(expr, 2, expected)); });
  case Op::Convert:
    return printConversion(expr);
  case Op::Call:
    out += names.function(expr.value);
    return printArguments(expr.operands, [&](size_t i) { return module.functions[expr.value].parameters[i]->type; });
  case Op::Construct:
  case Op::Fill:
    return printConstruction(expr);
  case Op::Field:
  case Op::SetField:
  case Op::Index:
  case Op::SetIndex:
    return printSelection(expr);
  case Op::Fold:
    return printFold(expr);
  case Op::Min:
  case Op::Max:
    out += spelling.text;
    return printArguments(expr.operands, [&](size_t i) { return expectedOfOperand(expr, i, expected); });
  case Op::Length:
  case Op::Append:
  case Op::Remove:
    out += spelling.text;
    return printArguments(expr.operands,
                          [&](size_t i) { return expr.op == Op::Append && i == 1 ? expr.type->element : nullptr; });
  case Op::Sqrt:
  case Op::Exp:
  case Op::Log:
  case Op::Pow:
  case Op::Round:
    out += realFunctionName(expr.op);
    return printArguments(expr.operands, [&](size_t) { return module.realType; });
  case Op::Now:
    out += "now";
    return;
  case Op::Sl:
  case Op::SlGt:
  case Op::Pt:
  case Op::PtGt:
    out += spelling.text;
    return printArguments(expr.operands, [&](size_t) { return module.timeType; });
  default:
    return printInfix(expr, expected);
  }
}

void ExprPrinter::printInfix(const Expr &expr, const Type *expected) {
  const Spelling spelling = spellingOf(expr.op);
  const auto tighter = static_cast<Level>(static_cast<int>(spelling.level) + 1);
  const Expr *left = expr.operands[0];
  if (dividesTimeByVariable(expr) && !module.timing.discrete && !showsItsType(left))
    printWithType(left, left->type);
  else
    print(left, expectedOfOperand(expr, 0, expected), spelling.level == Level::Comparison ? tighter : spelling.level);
  out += std::string(" ") + spelling.text + " ";
  const auto printRight = [&] { print(expr.operands[1], expectedOfOperand(expr, 1, expected), tighter); };
  if (expr.op == Op::And || expr.op == Op::Or)
    assuming(left, expr.op == Op::And, printRight);
  else
    printRight();
}

void ExprPrinter::printConversion(const Expr &expr) {
  const Expr *operand = expr.operands[0];
  const bool toRange = expr.type->kind == TypeKind::Range;
  if (toRange && isInteger(operand->type))
    return printWithType(operand, expr.type);
  out += toRange ? "(int(" : expr.type->name + "(";
  if (operand->type->kind == TypeKind::Time && !module.timing.discrete && !showsItsType(operand))
    printWithType(operand, operand->type);
  else
    print(operand);
  out += toRange ? ") : " + printTypeInIr(expr.type) + ")" : ")";
}

void ExprPrinter::printConstruction(const Expr &expr) {
  const Type &type = *expr.type;
  const bool isStruct = type.kind == TypeKind::Struct;
  out += expr.op == Op::Fill ? "fill(" : isStruct ? "{" : "[";
  for (size_t i = 0; i < expr.operands.size(); ++i) {
    out += i == 0 ? "" : ", ";
    out += isStruct ? type.members[i] + ": " : "";
    print(expr.operands[i], isStruct ? type.fields[i] : type.element);
  }
  out += expr.op == Op::Fill ? ")" : isStruct ? "}" : "]";
}

void ExprPrinter::printSelection(const Expr &expr) {
  const Type &whole = *expr.operands[0]->type;
  print(expr.operands[0], nullptr, Level::Operand);
  if (expr.op == Op::Field) {
    out += "." + whole.members[expr.value];
  } else if (expr.op == Op::SetField) {
    out += "{" + whole.members[expr.value] + " := ";
    print(expr.operands[1], whole.fields[expr.value]);
    out += '}';
  } else {
    out += '[';
    print(expr.operands[1], isInteger(expr.operands[1]->type) ? module.intType : whole.index);
    if (expr.op == Op::SetIndex) {
      out += " := ";
      print(expr.operands[2], whole.element);
    }
    out += ']';
  }
}

void ExprPrinter::printFold(const Expr &expr) {
  // The initial value and the bounds lie outside the scope of the two variables.
  out += "fold(" + names.enter(expr.accumulator) + ": " + printTypeInIr(expr.accumulator->type) + " = ";
  names.leave();
  print(expr.operands[0], expr.accumulator->type);
  out += ", ";
  names.enter(expr.accumulator);
  const std::string counter = names.enter(expr.variable);
  print(expr.operands[3], expr.accumulator->type);
  names.leave();
  names.leave();
  out += " for " + counter + ": ";
  const Type *domain = expr.variable->type;
  const Expr *low = expr.operands[1];
  const Expr *high = expr.operands[2];
  const bool isConstant = low->op == Op::Literal && high->op == Op::Literal;
  if (isConstant && domain->isFinite() && low->value == domain->low && high->value == domain->high)
    out += printTypeInIr(domain);
  else
    printBounds(low, high);
  out += ')';
}

void ExprPrinter::printBounds(const Expr *low, const Expr *high) {
  const auto printBound = [&](const Expr *bound) {
    const bool isPlain = isPlainArithmetic(bound);
    out += isPlain ? "" : "(";
    print(bound, module.intType);
    out += isPlain ? "" : ")";
  };
  printBound(low);
  out += "..";
  printBound(high);
}

} // namespace aptc
