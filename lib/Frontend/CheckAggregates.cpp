#include "Checker.h"
#include "aptc/IR/Printer.h"

#include <algorithm>

namespace aptc {

bool Checker::requireHint(const ast::Expr &node, const Type *hint, bool fits, const char *found) {
  if (!hint)
    error(diag::UnknownValueType, node.range);
  else if (!fits)
    error(diag::TypeMismatch, node.range, "'" + printType(hint) + "'", found);
  return hint && fits;
}

Operand Checker::checkElements(const ast::Expr &node, const Type *hint) {
  const Arguments &items = node.operands;
  const int64_t count = std::ssize(items);
  std::vector<const Expr *> elements;
  if ((hint && hint->element) || items.empty()) {
    if (!requireHint(node, hint, hint && hint->element, "an empty list"))
      return {};
    if (hint->kind == TypeKind::List ? count > hint->length : count != hint->length) {
      error(diag::ElementCount, node.range, printType(hint),
            (hint->kind == TypeKind::List ? "at most " : "") + std::to_string(hint->length), count);
      return {};
    }
    for (const ast::Expr *item : items)
      elements.push_back(checkAs(*item, hint->element));
    return {build.make(Op::Construct, hint, std::move(elements), siteOf(node))};
  }

  // With nothing to go by, it is an array of what the elements have in common.
  std::vector<Operand> operands;
  const Type *element = nullptr;
  for (const ast::Expr *item : items) {
    const Operand &operand = operands.emplace_back(check(*item, element && !isNumeric(element) ? element : nullptr));
    if (!operand)
      return {};
    const Type *common = build.commonType(element ? element : build.naturalType(operand), build.naturalType(operand));
    element = common ? common : element;
  }
  for (const Operand &operand : operands)
    elements.push_back(build.convert(operand, element));
  const Type *type = arrayType(rangeType(0, count - 1, node.range), element, node.range);
  return {build.make(Op::Construct, type, std::move(elements), siteOf(node))};
}

std::optional<size_t> Checker::findField(const Type *type, const Name &name) {
  if (const auto found = std::ranges::find(type->members, name.text); found != type->members.end()) {
    if (log)
      log->usePart(name, type, found - type->members.begin());
    return found - type->members.begin();
  }
  reportUnknown("field", name, [&](NearMissFinder &corrector) {
    for (const std::string &field : type->members)
      corrector.consider(field);
  });
  return std::nullopt;
}

Operand Checker::checkFields(const ast::Expr &node, const Type *hint) {
  if (!requireHint(node, hint, hint && hint->kind == TypeKind::Struct, "a struct") || !requireDistinct(node.fields))
    return {};
  std::vector<const Expr *> values(hint->fields.size());
  std::vector<bool> given(values.size());
  for (size_t i = 0; i < node.fields.size(); ++i) {
    const std::optional<size_t> field = findField(hint, node.fields[i]);
    if (!field)
      return {};
    values[*field] = checkAs(*node.operands[i], hint->fields[*field]);
    given[*field] = true;
  }
  if (const auto missing = std::find(given.begin(), given.end(), false); missing != given.end())
    error(diag::MissingField, node.range, hint->members[missing - given.begin()], printType(hint));
  return {build.make(Op::Construct, hint, std::move(values), siteOf(node))};
}

Operand Checker::checkFieldAccess(const ast::Expr &node, const Type *hint) {
  const bool updates = node.kind == ast::ExprKind::SetFields;
  const Operand whole = check(*node.operands[0], updates ? hint : nullptr);
  if (whole && !whole.is(TypeKind::Struct))
    build.reportMismatch(whole, "a struct");
  if (!whole || !whole.is(TypeKind::Struct) || !requireDistinct(node.fields))
    return {};

  const Type *type = whole.expr->type;
  const Expr *result = whole.expr;
  for (size_t i = 0; i < (updates ? node.fields.size() : 1); ++i) {
    const std::optional<size_t> field = findField(type, updates ? node.fields[i] : node.name);
    if (!field)
      return {};
    Expr access{Op::Field, type->fields[*field], {result}, static_cast<int64_t>(*field)};
    if (updates)
      access = {Op::SetField, type, {result, checkAs(*node.operands[i + 1], access.type)}, access.value};
    result = build.make(std::move(access), node.range);
  }
  return build.operand(result, node.range);
}

const Expr *Checker::checkContainerValue(const ast::Expr &node, const Type *hint, bool listOnly) {
  const Operand whole = check(node, hint);
  if (!whole || whole.is(TypeKind::List) || (whole.is(TypeKind::Array) && !listOnly))
    return whole.expr;
  build.reportMismatch(whole, listOnly ? "a list" : "an array or a list");
  return nullptr;
}

/// An integer index is not converted to its range: the access checks it, and names the cause.
const Expr *Checker::checkIndex(const ast::Expr &node, const Type *container) {
  const Type *type = container->index;
  if (!type)
    return checkAs(node, module.intType);
  const Expr *index = checkAs(node, type->kind == TypeKind::Range ? module.intType : type);
  if (!index || index->op != Op::Literal || build.mode.unreachable ||
      (index->value >= type->low && index->value <= type->high))
    return index;
  error(diag::ConstantFails, node.range,
        fmt::format("index {} is out of bounds {}..{}", index->value, type->low, type->high));
  return nullptr;
}

Operand Checker::checkIndexing(const ast::Expr &node, const Type *hint) {
  const bool updates = node.kind == ast::ExprKind::SetIndex;
  const Expr *whole = checkContainerValue(*node.operands[0], updates ? hint : nullptr);
  if (!whole)
    return {};
  const Type *type = whole->type;
  const Expr *index = checkIndex(*node.operands[1], type);
  if (updates)
    return {build.make(Op::SetIndex, type, {whole, index, checkAs(*node.operands[2], type->element)}, siteOf(node))};
  return build.operand(build.make(Op::Index, type->element, {whole, index}, siteOf(node)), node.range);
}

} // namespace aptc
