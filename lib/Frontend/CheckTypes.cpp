#include "Checker.h"
#include "SyntaxErrors.h"
#include "aptc/IR/Printer.h"

#include <fmt/format.h>

#include <algorithm>

namespace aptc {
namespace {

/// Equal exactly for types of equal structure, whose parts are already unique.
std::string structureOf(const Type &type) {
  std::string key = fmt::format("{} {} {} {} {} {} {}", static_cast<int>(type.kind), static_cast<int>(type.form),
                                type.low, type.high, type.length, fmt::ptr(type.index), fmt::ptr(type.element));
  for (size_t i = 0; i < type.fields.size(); ++i)
    key += fmt::format(" {} {}", type.members[i], fmt::ptr(type.fields[i]));
  for (const Type *ofCase : type.cases)
    key += " (" + structureOf(*ofCase) + ")";
  for (size_t i = 0; type.kind == TypeKind::Enum && i < type.members.size(); ++i)
    key += " " + type.members[i];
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
    return node.caseFields.empty() ? enumerations.at(&node) : checkCasesType(node, name);
  case ast::TypeKind::Struct:
    return checkStruct(node, name);
  case ast::TypeKind::Array:
  case ast::TypeKind::List:
  case ast::TypeKind::Bag:
    return checkContainer(node, name);
  case ast::TypeKind::Set:
    return checkSetType(node, name);
  case ast::TypeKind::Channel:
  case ast::TypeKind::Action:
    break;
  }
  return nullptr;
}

bool Checker::namesType(const Name &name) const {
  return context->types.contains(name.text) || find(typeNames, name) != nullptr;
}

const Type *Checker::checkTypeName(const ast::Type &node) {
  const bool hasGenerics = (node.low->kind == ast::ExprKind::Index || node.low->kind == ast::ExprKind::Instance) &&
                           node.low->operands[0]->kind == ast::ExprKind::Name &&
                           !isVariable(node.low->operands[0]->name) &&
                           (namesType(node.low->operands[0]->name) || !find(dataNames, node.low->operands[0]->name));
  const Name &name = hasGenerics ? node.low->operands[0]->name : node.low->name;
  const bool isForeignList = node.low->kind == ast::ExprKind::Apply && name.text == "List";
  if (node.low->kind != ast::ExprKind::Name && !isForeignList && !hasGenerics) {
    error(diag::ExpectedType, node.range);
    return nullptr;
  }
  const auto parameter = context->types.find(name.text);
  if (hasGenerics && (parameter != context->types.end() || builtinType(name.text))) {
    error(diag::NotGeneric, name.range, name.text);
    return nullptr;
  }
  if (parameter != context->types.end()) {
    if (log)
      log->use(name, parameter->second.second);
    return parameter->second.first;
  }
  if (const Type *builtin = builtinType(name.text))
    return builtin;
  if (Symbol *symbol = isForeignList ? nullptr : lookUp(typeNames, name)) {
    if (symbol->isGeneric || hasGenerics)
      return checkGenericType(*symbol, name, node.low->generics);
    return resolve(*symbol, name) ? symbol->type : nullptr;
  }
  if (name.text == module.instantType->name)
    return requireTheory(name, std::nullopt, true) ? module.instantType : nullptr;
  reportUnknown("type", name, [&](NearMissFinder &corrector) {
    considerNames(corrector, typeNames, name);
    considerNames(corrector, context->types, name);
    for (const char *builtin : {"bool", "int", "time", "instant", "real"})
      corrector.consider(builtin);
  });
  return nullptr;
}

std::optional<Type> Checker::checkFieldTypes(const std::vector<ast::Binding> &fields, SourceRange range,
                                             const std::string &name) {
  if (fields.size() > limits::StructFields) {
    diagnostics.report(diag::TypeTooLarge, range.begin, limits::StructFields, "fields");
    return std::nullopt;
  }
  Type type{.kind = TypeKind::Struct, .name = name};
  std::vector<Name> names;
  for (const ast::Binding &field : fields) {
    names.push_back(field.name);
    type.members.push_back(field.name.text);
    type.fields.push_back(checkType(*field.type));
  }
  const bool isSound = requireDistinct(names) && std::ranges::count(type.fields, nullptr) == 0;
  return isSound ? std::optional(std::move(type)) : std::nullopt;
}

const Type *Checker::checkStruct(const ast::Type &node, const std::string &name) {
  std::optional<Type> type = checkFieldTypes(node.fields, node.range, name);
  const Type *added = type ? addType(std::move(*type), node.range) : nullptr;
  if (log && added)
    log->defineParts(added, node);
  return added;
}

const Type *Checker::checkContainer(const ast::Type &node, const std::string &name) {
  const Type *element = checkType(*node.element);
  const ast::Type &size = *node.size;
  const bool isArray = node.kind == ast::TypeKind::Array;
  const bool isName = size.kind == ast::TypeKind::Plain && size.low->kind == ast::ExprKind::Name;
  const bool isGenericType = size.kind == ast::TypeKind::Plain && !size.low->generics.empty() &&
                             size.low->kind != ast::ExprKind::Apply &&
                             size.low->operands[0]->kind == ast::ExprKind::Name &&
                             namesType(size.low->operands[0]->name) && !find(dataNames, size.low->operands[0]->name);
  const bool isType =
      isGenericType ||
      (isName && (namesType(size.low->name) || (!isVariable(size.low->name) && !find(dataNames, size.low->name))));
  if (isArray && (size.kind != ast::TypeKind::Plain || isType))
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
  if (node.kind == ast::TypeKind::Bag && element)
    return addType({.kind = TypeKind::List, .name = name, .element = element, .length = *count, .form = TypeForm::Bag},
                   node.range);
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
  if (const auto instance = instanceNames.find(type.name); instance != instanceNames.end())
    type.instanceName = instance->second;
  const Type *added = module.addType(std::move(type));
  typeDepths[added] = levels;
  if (unique)
    *unique = added;
  return added;
}

} // namespace aptc
