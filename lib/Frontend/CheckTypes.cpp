#include "Checker.h"
#include "SyntaxErrors.h"
#include "aptc/IR/Printer.h"

#include <fmt/format.h>

#include <algorithm>

namespace aptc {
namespace {

/// Equal exactly for types of equal structure, whose parts are already unique.
std::string structureOf(const Type &type) {
  std::string key = fmt::format("{} {} {} {} {} {}", static_cast<int>(type.kind), type.low, type.high, type.length,
                                fmt::ptr(type.index), fmt::ptr(type.element));
  for (size_t i = 0; i < type.fields.size(); ++i)
    key += fmt::format(" {} {}", type.members[i], fmt::ptr(type.fields[i]));
  return key;
}

} // namespace

const Type *Checker::builtinType(std::string_view name) const {
  for (const Type *type : {module.boolType, module.intType, module.timeType, module.realType})
    if (type->name == name)
      return type;
  return nullptr;
}

const Type *Checker::checkType(const ast::Type &node, const std::string &name) {
  const Scoped nested(depth, depth + 1);
  if (!withinDepth(node.range))
    return nullptr;
  switch (node.kind) {
  case ast::TypeKind::Plain:
    return checkTypeName(node);
  case ast::TypeKind::Range: {
    const std::optional<int64_t> low = checkConstantInteger(*node.low);
    const std::optional<int64_t> high = checkConstantInteger(*node.high);
    return low && high ? rangeType(*low, *high, node.range, name) : nullptr;
  }
  case ast::TypeKind::Enum:
    return enumerations.at(&node);
  case ast::TypeKind::Struct:
    return checkStruct(node, name);
  case ast::TypeKind::Array:
  case ast::TypeKind::List:
    return checkContainer(node, name);
  }
  return nullptr;
}

const Type *Checker::checkTypeName(const ast::Type &node) {
  const Name &name = node.low->name;
  const bool isForeignList = node.low->kind == ast::ExprKind::Apply && name.text == "List";
  if (node.low->kind != ast::ExprKind::Name && !isForeignList) {
    error(diag::ExpectedType, node.range);
    return nullptr;
  }
  if (const Type *builtin = builtinType(name.text))
    return builtin;
  if (Symbol *symbol = isForeignList ? nullptr : lookUp(typeNames, name))
    return resolve(*symbol, name) ? symbol->type : nullptr;
  if (name.text == module.instantType->name)
    return requireTheory(name, std::nullopt, true) ? module.instantType : nullptr;
  reportUnknown("type", name, [&](NearMissFinder &corrector) {
    considerNames(corrector, typeNames);
    for (const char *builtin : {"bool", "int", "time", "instant", "real"})
      corrector.consider(builtin);
  });
  return nullptr;
}

const Type *Checker::checkStruct(const ast::Type &node, const std::string &name) {
  if (node.fields.size() > limits::StructFields) {
    diagnostics.report(diag::TypeTooLarge, node.range.begin, limits::StructFields, "fields");
    return nullptr;
  }
  Type type{.kind = TypeKind::Struct, .name = name};
  std::vector<Name> names;
  for (const ast::Binding &field : node.fields) {
    names.push_back(field.name);
    type.members.push_back(field.name.text);
    type.fields.push_back(checkType(*field.type));
  }
  if (!requireDistinct(names) || std::ranges::count(type.fields, nullptr) > 0)
    return nullptr;
  const Type *added = addType(std::move(type), node.range);
  if (log && added)
    log->defineParts(added, node);
  return added;
}

const Type *Checker::checkContainer(const ast::Type &node, const std::string &name) {
  const Type *element = checkType(*node.element);
  const ast::Type &size = *node.size;
  const bool isArray = node.kind == ast::TypeKind::Array;
  const bool isName = size.kind == ast::TypeKind::Plain && size.low->kind == ast::ExprKind::Name;
  const bool namesType =
      isName && (typeNames.contains(size.low->name.text) || !dataNames.contains(size.low->name.text));
  if (isArray && (size.kind != ast::TypeKind::Plain || namesType))
    return arrayType(checkIndexType(size), element, node.range, name);
  if (size.kind != ast::TypeKind::Plain) {
    error(diag::TypeMismatch, size.range, "the list's capacity", "a type");
    return nullptr;
  }

  const std::optional<int64_t> count = checkConstantInteger(*size.low);
  if (count && *count < 1)
    error(diag::InvalidSize, size.range, isArray ? "size of an array" : "capacity of a list", *count);
  if (!count || *count < 1)
    return nullptr;
  return isArray ? arrayType(rangeType(0, *count - 1, size.range), element, node.range, name)
                 : listType(*count, element, node.range, name);
}

const Type *Checker::checkIndexType(const ast::Type &node) {
  const Type *type = checkType(node);
  if (!type || (type->isScalar() && type->isFinite()))
    return type;
  error(diag::InvalidIndexType, node.range, "an array's index", printType(type));
  return nullptr;
}

std::optional<int64_t> Checker::checkConstantInteger(const ast::Expr &node) {
  const Scoped constant(build.mode.constant, true);
  const Expr *value = checkAs(node, module.intType);
  return build.requireConstant(value, node.range) ? std::optional(value->value) : std::nullopt;
}

bool Checker::endsInStruct(const ast::Expr &bound) {
  const ast::Expr *last = &bound;
  while (last->kind == ast::ExprKind::Binary)
    last = last->operands[1];
  const ast::Expr *name = last;
  size_t indices = 0;
  for (; name->kind == ast::ExprKind::Index; ++indices)
    name = name->operands[0];
  const Operand whole = name->kind == ast::ExprKind::Name ? check(*name, module.intType) : Operand{};
  const Type *type = whole ? whole.expr->type : nullptr;
  for (; type && indices > 0; --indices)
    type = type->element;
  if (!type || type->kind != TypeKind::Struct)
    return false;
  error(diag::TypeMismatch, last->range, "a number", "'" + printType(type) + "'")
      .note(diag::Advice, {}, FieldInBoundAdvice);
  return true;
}

Checker::Domain Checker::checkDomain(const ast::Type &node) {
  if (node.kind != ast::TypeKind::Range)
    return {checkType(node)};
  if (endsInStruct(*node.high))
    return {};
  const Expr *low = checkAs(*node.low, module.intType);
  const Expr *high = checkAs(*node.high, module.intType);
  if (!low || !high)
    return {};
  if (low->op == Op::Literal && high->op == Op::Literal && low->value <= high->value)
    return {rangeType(low->value, high->value, node.range)};
  return {module.intType, low, high};
}

const Type *Checker::rangeType(int64_t low, int64_t high, SourceRange range, const std::string &name) {
  if (low <= high)
    return addType({.kind = TypeKind::Range, .name = name, .low = low, .high = high}, range);
  error(diag::EmptyRange, range, low, high);
  return nullptr;
}

const Type *Checker::arrayType(const Type *index, const Type *element, SourceRange range, const std::string &name) {
  if (!index || !element)
    return nullptr;
  return addType(
      {.kind = TypeKind::Array, .name = name, .element = element, .index = index, .length = index->cardinality()},
      range);
}

const Type *Checker::listType(int64_t capacity, const Type *element, SourceRange range, const std::string &name) {
  if (!element)
    return nullptr;
  return addType({.kind = TypeKind::List, .name = name, .element = element, .length = capacity}, range);
}

const Type *Checker::addType(Type type, SourceRange range) {
  const Type **unique = type.name.empty() ? &anonymousTypes[structureOf(type)] : nullptr;
  if (unique && *unique)
    return *unique;

  __int128 width = type.element ? __int128{type.length} * type.element->width : 0;
  size_t levels = type.element ? typeDepths[type.element] + 1 : 0;
  for (const Type *field : type.fields) {
    width += field->width;
    levels = std::max(levels, typeDepths[field] + 1);
  }
  if (width > limits::TypeWidth || levels > limits::TypeDepth) {
    const bool isWide = width > limits::TypeWidth;
    error(diag::TypeTooLarge, range, isWide ? limits::TypeWidth : int64_t{limits::TypeDepth},
          isWide ? "numbers in one value" : "levels of nesting");
    return nullptr;
  }
  const Type *added = module.addType(std::move(type));
  typeDepths[added] = levels;
  if (unique)
    *unique = added;
  return added;
}

} // namespace aptc
