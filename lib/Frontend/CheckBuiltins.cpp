#include "Checker.h"

namespace aptc {

struct Checker::Builtin {
  size_t least;
  size_t most;
  Operand (Checker::*check)(const ast::Expr &, const Type *);
};

const std::map<std::string_view, Checker::Builtin> &Checker::builtins() {
  static const std::map<std::string_view, Builtin> table = {
      {"min", {2, SIZE_MAX, &Checker::checkExtreme}},
      {"max", {2, SIZE_MAX, &Checker::checkExtreme}},
      {"abs", {1, 1, &Checker::checkAbs}},
      {"floor", {1, 1, &Checker::checkRounding}},
      {"ceil", {1, 1, &Checker::checkRounding}},
      {"round", {1, 1, &Checker::checkRound}},
      {"sqrt", {1, 1, &Checker::checkRealFunction}},
      {"exp", {1, 1, &Checker::checkRealFunction}},
      {"log", {1, 1, &Checker::checkRealFunction}},
      {"pow", {2, 2, &Checker::checkRealFunction}},
      {"int", {1, 1, &Checker::checkCast}},
      {"real", {1, 1, &Checker::checkCast}},
      {"time", {1, 1, &Checker::checkCast}},
      {"sl", {1, 1, &Checker::checkTimeCondition}},
      {"sl_gt", {1, 1, &Checker::checkTimeCondition}},
      {"pt", {1, 1, &Checker::checkTimeCondition}},
      {"pt_gt", {1, 1, &Checker::checkTimeCondition}},
      {"fill", {1, 1, &Checker::checkFill}},
      {"len", {1, 1, &Checker::checkSize}},
      {"empty", {1, 1, &Checker::checkSize}},
      {"full", {1, 1, &Checker::checkSize}},
      {"head", {1, 1, &Checker::checkListEnd}},
      {"last", {1, 1, &Checker::checkListEnd}},
      {"tail", {1, 1, &Checker::checkListUpdate}},
      {"append", {2, 2, &Checker::checkListUpdate}},
      {"remove", {2, 2, &Checker::checkListUpdate}},
      {"insert", {2, 2, &Checker::checkInsertOrErase}},
      {"erase", {2, 2, &Checker::checkInsertOrErase}},
      {"contains", {2, 2, &Checker::checkContains}},
  };
  return table;
}

std::vector<std::string_view> Checker::builtinFunctionNames() {
  std::vector<std::string_view> names;
  for (const auto &[name, builtin] : builtins())
    names.push_back(name);
  return names;
}

bool Checker::isBuiltin(const Name &name, size_t arguments) {
  const auto found = builtins().find(name.text);
  return found != builtins().end() && arguments >= found->second.least && arguments <= found->second.most;
}

std::optional<Operand> Checker::checkBuiltin(const ast::Expr &node, const Type *hint) {
  const auto found = builtins().find(node.name.text);
  if (found == builtins().end())
    return std::nullopt;
  const Builtin &builtin = found->second;
  if (!requireArgumentCount(node.name, node.operands.size(), builtin.least, builtin.most))
    return Operand{};
  return (this->*builtin.check)(node, hint);
}

Operand Checker::checkExtreme(const ast::Expr &node, const Type *hint) {
  const Op op = node.name.text == "min" ? Op::Min : Op::Max;
  Operand result = checkOrdered(*node.operands[0], hint);
  for (size_t i = 1; i < node.operands.size(); ++i)
    result = build.binary(op, result, checkOrdered(*node.operands[i], hint), siteOf(node), hint);
  return result;
}

Operand Checker::checkAbs(const ast::Expr &node, const Type *hint) {
  const Site site = siteOf(node);
  const Operand value = checkNumeric(*node.operands[0], hint);
  return build.binary(Op::Max, value, build.binary(Op::Sub, build.number({0}, node.range), value, site), site);
}

Operand Checker::checkRounding(const ast::Expr &node, const Type *) {
  const Site site = siteOf(node);
  const Operand value = checkNumeric(*node.operands[0], nullptr);
  const auto negated = [&](const Operand &x) { return build.binary(Op::Sub, build.number({0}, node.range), x, site); };
  return node.name.text == "floor" ? build.floor(value, site) : negated(build.floor(negated(value), site));
}

Operand Checker::checkRealFunction(const ast::Expr &node, const Type *) {
  const std::string &name = node.name.text;
  const Op op = name == "sqrt" ? Op::Sqrt : name == "exp" ? Op::Exp : name == "log" ? Op::Log : Op::Pow;
  const std::vector types(node.operands.size(), module.realType);
  return {build.make(op, module.realType, checkArguments(node.name, node.operands, types), siteOf(node))};
}

Operand Checker::checkRound(const ast::Expr &node, const Type *) {
  const Operand value = checkNumeric(*node.operands[0], module.realType);
  if (!value)
    return {};
  if (!value.is(TypeKind::Real) && !value.is(TypeKind::Time) && !value.isFraction())
    return {value.expr};
  return {build.make(Op::Round, module.intType, {build.convert(value, module.realType)}, siteOf(node))};
}

Operand Checker::checkCast(const ast::Expr &node, const Type *) {
  const Type *type = builtinType(node.name.text);
  if (type != module.intType)
    return build.ascribe(check(*node.operands[0], type == module.timeType ? type : nullptr), type);
  const Operand value = check(*node.operands[0]);
  if (value && (!value.expr->type->isScalar() || value.isInstant())) {
    build.reportMismatch(value, "a number, a member of an enumeration or 'bool'");
    return {};
  }
  if (value && value.isFraction() && !value.isTime())
    return build.floor(value, siteOf(node));
  return {build.make(Op::Convert, type, {build.convert(value, build.naturalType(value))}, siteOf(node))};
}

Operand Checker::checkTimeCondition(const ast::Expr &node, const Type *) {
  const std::string &name = node.name.text;
  if (!requireTheory(node.name, std::nullopt, false))
    return {};
  if (!context->inCondition) {
    error(diag::MisplacedTimeCondition, node.name.range, name);
    return {};
  }
  if (name.starts_with("sl"))
    requireWholeUnits(node.range);
  const Op op = name == "sl" ? Op::Sl : name == "sl_gt" ? Op::SlGt : name == "pt" ? Op::Pt : Op::PtGt;
  return {build.make(op, module.boolType, {checkAs(*node.operands[0], module.timeType)}, siteOf(node))};
}

Operand Checker::checkFill(const ast::Expr &node, const Type *hint) {
  if (!requireHint(node, hint, hint && hint->kind == TypeKind::Array && !hint->isFlagSet(), "an array"))
    return {};
  return {build.make(Op::Fill, hint, {checkAs(*node.operands[0], hint->element)}, siteOf(node))};
}

Operand Checker::checkSize(const ast::Expr &node, const Type *) {
  const std::string &name = node.name.text;
  const Expr *container = checkContainerValue(*node.operands[0], nullptr, name != "len");
  if (!container)
    return {};
  const int64_t capacity = container->type->length;
  const Site site = siteOf(node);
  const Expr *length = nullptr;
  if (container->type->isFlagSet() && name == "empty")
    return {build.make(Op::Eq, module.boolType, {container, build.someValueOf(container->type)}, site)};
  if (container->type->isFlagSet()) {
    const Loop loop = loopOverPositions(container, site);
    const Variable *total = module.addVariable("total", module.intType, site.loc);
    const Expr *flag = build.make(Op::Convert, module.intType, {loop.item}, site);
    length = closeLoop(loop, total, build.integer(0),
                       build.make(Op::Add, module.intType, {module.use(total), flag}, site), site);
  } else {
    length = container->type->kind == TypeKind::Array ? build.integer(capacity)
                                                      : build.make(Op::Length, module.intType, {container}, site);
  }
  if (name == "len")
    return {length};
  return {build.make(Op::Eq, module.boolType, {length, build.integer(name == "full" ? capacity : 0)}, siteOf(node))};
}

Operand Checker::checkListEnd(const ast::Expr &node, const Type *) {
  const Site site = siteOf(node);
  const Expr *list = requirePositions(checkContainerValue(*node.operands[0], nullptr, true), node.range, false);
  if (!list)
    return {};
  const Expr *index = build.integer(0);
  if (node.name.text == "last")
    index = build.make(Op::Sub, module.intType,
                       {build.make(Op::Length, module.intType, {list}, site), build.integer(1)}, site);
  return build.operand(build.make(Op::Index, list->type->element, {list, index}, site), node.range);
}

Operand Checker::checkListUpdate(const ast::Expr &node, const Type *hint) {
  const Expr *list =
      requirePositions(checkContainerValue(*node.operands[0], hint, true), node.range, node.name.text == "append");
  if (!list)
    return {};
  const Type *type = list->type;
  if (node.name.text == "append")
    return {build.make(Op::Append, type, {list, checkAs(*node.operands[1], type->element)}, siteOf(node))};
  const Expr *index = node.name.text == "tail" ? build.integer(0) : checkIndex(*node.operands[1], type);
  return {build.make(Op::Remove, type, {list, index}, siteOf(node))};
}

const Expr *Checker::checkSought(const ast::Expr &node, const Type *container) {
  return checkAs(node, container->item()->kind == TypeKind::Range ? module.intType : container->item());
}

Operand Checker::checkContains(const ast::Expr &node, const Type *) {
  const Expr *container = checkContainerValue(*node.operands[0]);
  return container ? contains(container, checkSought(*node.operands[1], container->type), siteOf(node)) : Operand{};
}

} // namespace aptc
