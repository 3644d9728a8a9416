#include "Checker.h"
#include "aptc/IR/Printer.h"

#include <algorithm>
#include <charconv>

namespace aptc {
namespace {

using ast::ExprKind;
using Kind = ast::DeclarationKind;

struct Operator {
  std::string_view spelling;
  Op op;
  bool swapsOperands = false;
};

constexpr Operator Operators[] = {{"+", Op::Add},        {"-", Op::Sub},   {"*", Op::Mul},      {"/", Op::Div},
                                  {"div", Op::FloorDiv}, {"mod", Op::Mod}, {"==", Op::Eq},      {"!=", Op::Ne},
                                  {"<", Op::Lt},         {"<=", Op::Le},   {">", Op::Lt, true}, {">=", Op::Le, true}};

std::string countOfArguments(size_t count) {
  return count == 0 ? "no arguments" : count == 1 ? "1 argument" : fmt::format("{} arguments", count);
}

/// The type of one operand, where it tells what the other one's literals mean.
const Type *hintFrom(const Operand &other, const Type *otherwise) {
  return other && !other.isNumeric() ? other.expr->type : otherwise;
}

} // namespace

Site Checker::siteOf(const ast::Expr &node) {
  return {node.name.text, node.name.range.begin.valid() ? node.name.range.begin : node.range.begin, node.range};
}

Operand Checker::check(const ast::Expr &node, const Type *hint) {
  const Scoped nested(depth, depth + 1);
  if (!withinDepth(node.range))
    return {};
  // The numbers in an instant's expression are times.
  Operand result = checkKind(node, hint == module.instantType ? module.timeType : hint);
  result.range = node.range;
  return result;
}

const Expr *Checker::checkAs(const ast::Expr &node, const Type *type) {
  if (!type && context->isTrial)
    lookUpNames(node);
  return type ? build.convert(check(node, type), type) : nullptr;
}

Operand Checker::checkKind(const ast::Expr &node, const Type *hint) {
  switch (node.kind) {
  case ExprKind::Number:
    return checkNumber(node, false);
  case ExprKind::Bool:
    return {module.literal(module.boolType, node.name.text == "true" ? 1 : 0)};
  case ExprKind::Name:
    return checkName(node, hint);
  case ExprKind::Apply:
    return checkApplication(node, hint);
  case ExprKind::Negate:
    return checkNegation(node, hint);
  case ExprKind::Not:
    return {build.make(Op::Not, module.boolType, {checkAs(*node.operands[0], module.boolType)}, siteOf(node))};
  case ExprKind::Binary:
    return node.name.text == "and" || node.name.text == "or" ? checkLogical(node) : checkBinary(node, hint);
  case ExprKind::If:
    return checkConditional(node, hint);
  case ExprKind::Field:
  case ExprKind::SetFields:
    return checkFieldAccess(node, hint);
  case ExprKind::Index:
  case ExprKind::SetIndex:
  case ExprKind::Instance:
    return checkIndexing(node, hint);
  case ExprKind::Elements:
    return checkElements(node, hint);
  case ExprKind::Fields:
    return checkFields(node, hint);
  case ExprKind::Typed: {
    const Type *type = checkType(*node.type);
    return type ? build.ascribe(check(*node.operands[0], type), type) : Operand{};
  }
  case ExprKind::Comprehension:
    return checkComprehension(node, hint);
  case ExprKind::Reduction:
    return checkReduction(node, hint);
  case ExprKind::Fold:
    return checkFold(node);
  case ExprKind::Is:
    return checkIs(node);
  case ExprKind::Let:
    return checkLet(node, hint);
  case ExprKind::Match:
    return checkMatch(node, hint);
  case ExprKind::Binder:
    error(diag::MisplacedBinder, node.range)
        .note(diag::Advice, {}, "to give a value a type, put both in parentheses of their own");
    break;
  }
  return {};
}

/// A literal is exact if it can be. One with a point or an exponent may also be a real.
Operand Checker::checkNumber(const ast::Expr &node, bool negative) {
  const std::string &text = node.name.text;
  if (const std::optional<Fraction> value = parseExact(text, negative))
    return build.number(*value, node.range);
  const bool isInteger = text.find_first_of(".eE") == std::string::npos;
  double value = 0;
  if (!isInteger && std::from_chars(text.data(), text.data() + text.size(), value).ec == std::errc())
    return {build.real(negative ? -value : value)};
  error(diag::NumberTooLarge, node.range, isInteger ? "64 bits" : "a real");
  return {};
}

Operand Checker::checkName(const ast::Expr &node, const Type *hint) {
  const Name &name = node.name;
  if (const Meaning *variable = lookUpVariable(name))
    return variable->value.isFraction() || variable->value.isExactTime
               ? variable->value
               : build.operand(variable->value.expr, node.range);
  if (Symbol *symbol = lookUp(dataNames, name)) {
    if (symbol->is(Kind::Func))
      return checkCall(node, *symbol, hint);
    if (symbol->is(Kind::Param) && build.mode.constant) {
      error(diag::NotConstant, name.range, "'" + name.text + "' is a param, which is set when the simulator starts")
          .note(diag::DeclaredHere, symbol->declaration->name.range.begin, name.text);
      return {};
    }
    return resolve(*symbol, name) ? symbol->value : Operand{};
  }
  if (const Member *member = find(members, name))
    return !member->first || findCase(hint, name) ? checkCase(node, *member, hint) : checkMember(name, *member, hint);
  if (name.text == "now" && !tree.doubtfulNames.contains(name.text))
    return checkNow(name);

  reportUnknown("name", name, [&](NearMissFinder &corrector) {
    for (const auto &[local, meanings] : context->locals)
      if (!meanings.empty())
        corrector.consider(local);
    considerNames(corrector, dataNames, name);
    considerNames(corrector, members, name);
    corrector.consider("true");
    corrector.consider("false");
  });
  return {};
}

Operand Checker::checkNow(const Name &name) {
  if (!requireTheory(name, std::nullopt, true))
    return {};
  if (CapturedNow *now = context->capturedNow; now && context->knowsNow) {
    now->variable =
        now->variable ? now->variable
                      : module.addVariable(now->name ? now->name->text : "start", module.instantType, name.range.begin);
    return {module.use(now->variable)};
  }
  if (context->knowsNow)
    return {module.expr(Op::Now, module.instantType, {})};
  error(diag::MisplacedNow, name.range).note(diag::Advice, {}, "a function can take an 'instant' as an argument");
  return {};
}

Operand Checker::checkMember(const Name &name, const Member &member, const Type *hint) {
  if (member.indexIn.size() + member.owners.size() > 1 && !hint) {
    error(diag::AmbiguousMember, name.range, name.text, printType(member.first));
    return {};
  }
  const Type *type = member.indexIn.contains(hint) ? hint : member.first;
  usedEnumerations.insert(type);
  if (log)
    log->usePart(name, type, member.indexIn.at(type));
  return {module.literal(type, member.indexIn.at(type))};
}

Operand Checker::checkConstruction(const ast::Expr &node, Symbol &symbol, const Type *hint) {
  const Name &name = node.name;
  Inference inference = beginInference(symbol, name, node.generics);
  const Type *type = !inference.symbol       ? nullptr
                     : symbol.isGeneric      ? inferType(inference, symbol.declaration->type->fields, node, hint)
                     : resolve(symbol, name) ? symbol.type
                                             : nullptr;
  const bool isStruct = type && type->kind == TypeKind::Struct && type->form == TypeForm::Plain;
  const size_t count = isStruct ? type->fields.size() : 1;
  if (!type || !requireArgumentCount(name, node.operands.size(), count, count, symbol.loc()))
    return {};
  if (!isStruct)
    return build.ascribe(check(*node.operands[0], type), type);
  std::vector<const Expr *> fields;
  for (const Type *field : type->fields)
    fields.push_back(checkInferredArgument(inference, node.operands, fields.size(), field));
  return {build.make(Op::Construct, type, std::move(fields), siteOf(node))};
}

Operand Checker::checkApplication(const ast::Expr &node, const Type *hint) {
  const Name &name = node.name;
  if (const Symbol *symbol = find(dataNames, name); symbol && symbol->is(Kind::Func))
    return checkCall(node, *lookUp(dataNames, name), hint);
  // A case may share its name with a type or a built-in function. It is meant where its own type is expected.
  const Member *member = find(members, name);
  const bool hasRival = find(typeNames, name) || isBuiltin(name, node.operands.size());
  if (member && !member->owners.empty() && (!hasRival || findCase(hint, name)))
    return checkCase(node, *member, hint);
  if (Symbol *symbol = lookUp(typeNames, name))
    return checkConstruction(node, *symbol, hint);
  if (!node.generics.empty() && hasRival) {
    error(diag::NotGeneric, name.range, name.text);
    return {};
  }
  if (const std::optional<Operand> result = checkBuiltin(node, hint))
    return *result;
  reportUnknown("function", name, [&](NearMissFinder &corrector) {
    for (const auto &[key, symbol] : dataNames)
      if (symbol.is(Kind::Func))
        corrector.consider(withoutPrefix(key, name));
    considerNames(corrector, typeNames, name);
    for (const auto &[key, other] : members)
      if (!other.owners.empty())
        corrector.consider(withoutPrefix(key, name));
    for (const std::string_view builtin : builtinFunctionNames())
      corrector.consider(builtin);
  });
  return {};
}

Operand Checker::checkCall(const ast::Expr &node, Symbol &function, const Type *hint) {
  if (function.isGeneric || !node.generics.empty())
    return checkGenericCall(node, node.name, node.operands, function, hint);
  const size_t count = function.declaration->parameters.size();
  if (!resolve(function, node.name) ||
      !requireArgumentCount(node.name, node.operands.size(), count, count, function.loc()))
    return {};
  std::vector<const Type *> types;
  for (const Variable *parameter : module.functions[function.index].parameters)
    types.push_back(parameter->type);
  Expr call{.op = Op::Call, .type = function.type, .value = function.index, .loc = node.range.begin};
  call.operands = checkArguments(node.name, node.operands, types, function.loc());
  return build.operand(build.make(std::move(call), node.range), node.range);
}

bool Checker::requireArgumentCount(const Name &name, size_t given, size_t least, size_t most, SourceLoc declared) {
  if (given >= least && given <= most)
    return true;
  Diagnostic &diagnostic =
      error(diag::ArgumentCount, name.range, name.text, (least == most ? "" : "at least ") + countOfArguments(least),
            given == 0 ? "none" : std::to_string(given));
  if (declared.valid())
    diagnostic.note(diag::DeclaredHere, declared, name.text);
  return false;
}

std::vector<const Expr *> Checker::checkArguments(const Name &name, const Arguments &arguments,
                                                  const std::vector<const Type *> &types, SourceLoc declared) {
  if (!requireArgumentCount(name, arguments.size(), types.size(), types.size(), declared))
    return {nullptr};
  std::vector<const Expr *> values;
  values.reserve(types.size());
  for (size_t i = 0; i < types.size(); ++i)
    values.push_back(checkAs(*arguments[i], types[i]));
  return values;
}

Operand Checker::checkNumeric(const ast::Expr &node, const Type *hint) {
  const Operand operand = check(node, hint);
  if (!operand || operand.isNumeric())
    return operand;
  build.reportMismatch(operand, "a number");
  return {};
}

Operand Checker::checkOrdered(const ast::Expr &node, const Type *hint) {
  const Operand operand = check(node, hint);
  if (!operand || operand.isNumeric() || operand.isInstant())
    return operand;
  build.reportMismatch(operand, "a number");
  return {};
}

Operand Checker::checkNegation(const ast::Expr &node, const Type *hint) {
  const ast::Expr &inner = *node.operands[0];
  if (inner.kind == ExprKind::Number)
    return checkNumber(inner, true);
  return build.binary(Op::Sub, build.number({0}, node.range), checkNumeric(inner, hint), siteOf(node), hint);
}

bool Checker::needsHint(const ast::Expr &node) const {
  if (node.kind == ExprKind::Name)
    return find(members, node.name) != nullptr;
  const std::string &name = node.name.text;
  if (node.kind == ExprKind::Apply && (name == "insert" || name == "erase") && !node.operands.empty())
    return !find(dataNames, node.name) && needsHint(*node.operands[0]);
  if (const Member *member = node.kind == ExprKind::Apply ? find(members, node.name) : nullptr)
    return member->owners.size() > 1 || (member->owners.size() == 1 && isBuiltin(node.name, node.operands.size()));
  return node.kind == ExprKind::Elements || node.kind == ExprKind::Fields || node.kind == ExprKind::Comprehension ||
         (node.kind == ExprKind::Apply && node.name.text == "fill");
}

Operand Checker::checkBinary(const ast::Expr &node, const Type *hint) {
  const Operator &symbol = *std::ranges::find(Operators, node.name.text, &Operator::spelling);
  if (symbol.op != Op::Add && symbol.op != Op::Sub && symbol.op != Op::Mul && symbol.op != Op::Div)
    hint = nullptr;
  // The factors of a time need not be times.
  const bool scalesTime = symbol.op == Op::Mul && hint == module.timeType;
  for (size_t side = 0; side < 2 && scalesTime; ++side)
    if (node.operands[side]->kind == ExprKind::Binary && node.operands[side]->name.text == "/")
      return checkScaledQuotient(node, side);
  if (scalesTime)
    hint = nullptr;

  const size_t first = needsHint(*node.operands[0]) && !needsHint(*node.operands[1]) ? 1 : 0;
  Operand operands[2];
  operands[first] = check(*node.operands[first], hint);
  if (!operands[first] && needsHint(*node.operands[1 - first]))
    return {};
  // What divides a time is not a time.
  const bool isDivisor = symbol.op == Op::Div && first == 0 && hint == module.timeType;
  operands[1 - first] = check(*node.operands[1 - first], hintFrom(operands[first], isDivisor ? nullptr : hint));
  const size_t left = symbol.swapsOperands ? 1 : 0;
  return build.binary(symbol.op, operands[left], operands[1 - left], siteOf(node), hint);
}

/// As a time, `a / b * c` is `a * c / b`, which is exact even where `a / b` falls between ticks.
Operand Checker::checkScaledQuotient(const ast::Expr &node, size_t side) {
  const ast::Expr &quotient = *node.operands[side];
  const Operand dividend = checkNumeric(*quotient.operands[0], nullptr);
  const Operand divisor = checkNumeric(*quotient.operands[1], nullptr);
  const Operand factor = checkNumeric(*node.operands[1 - side], nullptr);
  if (!dividend || !divisor || !factor)
    return {};
  const bool dividesLast = divisor.expr->op != Op::Literal && !divisor.is(TypeKind::Real) && !divisor.isTime();
  if (dividesLast)
    return build.binary(Op::Div, build.binary(Op::Mul, dividend, factor, siteOf(node)), divisor, siteOf(quotient),
                        module.timeType);
  const Operand ratio = build.binary(Op::Div, dividend, divisor, siteOf(quotient));
  return build.binary(Op::Mul, side == 0 ? ratio : factor, side == 0 ? factor : ratio, siteOf(node));
}

Operand Checker::checkLogical(const ast::Expr &node) {
  const bool isAnd = node.name.text == "and";
  const Expr *left = checkAs(*node.operands[0], module.boolType);
  const Expr *right = checkBranch(left, isAnd, [&] { return checkAs(*node.operands[1], module.boolType); });
  return {build.make(isAnd ? Op::And : Op::Or, module.boolType, {left, right}, siteOf(node))};
}

Operand Checker::checkConditional(const ast::Expr &node, const Type *hint) {
  const Expr *condition = checkAs(*node.operands[0], module.boolType);
  const auto checkArm = [&](size_t arm, const Type *armHint) {
    return checkBranch(condition, arm == 0, [&] { return check(*node.operands[1 + arm], armHint); });
  };
  const size_t first = !hint && needsHint(*node.operands[1]) ? 1 : 0;
  Operand arms[2];
  arms[first] = checkArm(first, hint);
  arms[1 - first] = checkArm(1 - first, hint ? hint : hintFrom(arms[first], nullptr));
  return build.conditional(condition, arms[0], arms[1], siteOf(node), hint);
}

} // namespace aptc
