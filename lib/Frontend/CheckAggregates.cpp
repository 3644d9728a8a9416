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
    if (hint->form != TypeForm::Set && (hint->kind == TypeKind::List ? count > hint->length : count != hint->length)) {
      error(diag::ElementCount, node.range, printType(hint),
            (hint->kind == TypeKind::List ? "at most " : "") + std::to_string(hint->length), count);
      return {};
    }
    for (const ast::Expr *item : items)
      elements.push_back(checkAs(*item, hint->item()));
    if (hint->form != TypeForm::Plain)
      return {collect(hint, elements, siteOf(node))};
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
  if (!requireHint(node, hint, hint && hint->kind == TypeKind::Struct && hint->form == TypeForm::Plain, "a struct") ||
      !requireDistinct(node.fields))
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

const Expr *Checker::selectField(const Expr *whole, const Name &name, SourceRange range) {
  const Site site{name.text, name.range.begin, range};
  if (whole && whole->type->kind != TypeKind::Struct)
    build.reportMismatch({whole, range}, "a struct");
  if (!whole || whole->type->kind != TypeKind::Struct)
    return nullptr;
  if (whole->type->form == TypeForm::Cases)
    return checkCaseField(whole, name, site);
  const std::optional<size_t> field = findField(whole->type, name);
  return field ? build.field(whole, *field, site) : nullptr;
}

const Expr *Checker::updateAlong(const Expr *whole, std::span<const ast::PathStep> path, const ast::Expr &value,
                                 SourceRange range) {
  const Scoped nested(depth, depth + 1);
  if (!whole || !withinDepth(range))
    return nullptr;
  const auto &[name, written] = path.front();
  const Site site{name.text, name.range.begin, range};
  const Type *type = whole->type;
  const auto newPart = [&](const Type *part, const auto &old) {
    return path.size() == 1 ? checkAs(value, part) : updateAlong(old(), path.subspan(1), value, range);
  };
  if (written) {
    if (!type->element)
      build.reportMismatch({whole, name.range}, "an array or a list");
    if (!type->element || !requirePositions(whole, name.range, true))
      return nullptr;
    const Expr *index = checkIndex(*written, type);
    const Expr *element =
        newPart(type->element, [&] { return build.make(Op::Index, type->element, {whole, index}, site); });
    return build.make(Op::SetIndex, type, {whole, index, element}, site);
  }
  // An earlier update of another field is passed over, so that a list of them stays linear in size.
  const int64_t number = std::ranges::find(type->members, name.text) - type->members.begin();
  const Expr *source = whole;
  while (source->op == Op::SetField && source->value != number)
    source = source->operands[0];
  const Expr *old = selectField(source, name, name.range);
  const Expr *field = old ? newPart(old->type, [&] { return old; }) : nullptr;
  return type->form == TypeForm::Cases ? updateCaseField(whole, name, field, site)
                                       : build.make({Op::SetField, type, {whole, field}, number}, range);
}

Operand Checker::checkFieldAccess(const ast::Expr &node, const Type *hint) {
  const bool updates = node.kind == ast::ExprKind::SetFields;
  const Operand whole = check(*node.operands[0], updates ? hint : nullptr);
  if (whole && !whole.is(TypeKind::Struct))
    build.reportMismatch(whole, "a struct");
  std::vector<Name> replaced;
  for (size_t i = 0; i < node.fields.size(); ++i)
    if (node.paths[i].empty())
      replaced.push_back(node.fields[i]);
  if (!whole || !whole.is(TypeKind::Struct) || !requireDistinct(replaced))
    return {};

  const Expr *result = updates ? whole.expr : selectField(whole.expr, node.name, node.range);
  for (size_t i = 0; i < node.fields.size(); ++i) {
    std::vector<ast::PathStep> path = node.paths[i];
    path.insert(path.begin(), {node.fields[i]});
    result = updateAlong(result, path, *node.operands[i + 1], node.range);
  }
  return build.operand(result, node.range);
}

const Expr *Checker::checkContainerValue(const ast::Expr &node, const Type *hint, bool listOnly) {
  const Operand whole = check(node, hint);
  if (!whole || whole.is(TypeKind::List) || (whole.is(TypeKind::Array) && (!listOnly || whole.expr->type->isFlagSet())))
    return whole.expr;
  build.reportMismatch(whole, listOnly ? "a list" : "an array or a list");
  return nullptr;
}

const Expr *Checker::requirePositions(const Expr *container, SourceRange range, bool changes) {
  const TypeForm form = container ? container->type->form : TypeForm::Plain;
  if (form == TypeForm::Plain || (!changes && !container->type->isFlagSet()))
    return container;
  error(diag::NoPositions, range,
        changes ? "a set or a bag keeps its own order; change it with 'insert' and 'erase'"
                : "a set has no positions; use 'contains', or 'min(x for x in s)' for its first member");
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
  // `f[T]` is the call of a generic function that has no other arguments.
  const ast::Expr &head = *node.operands[0];
  const Symbol *callee =
      head.kind == ast::ExprKind::Name && !isVariable(head.name) ? find(dataNames, head.name) : nullptr;
  if (callee && callee->isGeneric && !updates)
    return checkGenericCall(node, head.name, {}, *lookUp(dataNames, head.name), hint);
  if (node.kind == ast::ExprKind::Instance) {
    error(diag::TypeMismatch, node.range, "one index", "the arguments of a generic part");
    return {};
  }
  const Expr *whole = requirePositions(checkContainerValue(head, updates ? hint : nullptr), node.range, updates);
  if (!whole)
    return {};
  const Type *type = whole->type;
  const Expr *index = checkIndex(*node.operands[1], type);
  if (updates)
    return {build.make(Op::SetIndex, type, {whole, index, checkAs(*node.operands[2], type->element)}, siteOf(node))};
  return build.operand(build.make(Op::Index, type->element, {whole, index}, siteOf(node)), node.range);
}

} // namespace aptc
