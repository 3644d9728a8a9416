// Works out the generic parameters of a use from its arguments, by walking their declared and their actual types
// together. Whatever does not fit is passed over here, and reported when the arguments are checked.

#include "Checker.h"

#include <algorithm>

namespace aptc {
namespace {

/// The position of the generic parameter that the expression names, if it is a bare name of the wanted kind.
std::optional<size_t> parameterNamed(const Symbol &symbol, const ast::Expr &expr, bool isType) {
  const std::vector<ast::Binding> &generics = symbol.declaration->generics;
  for (size_t i = 0; expr.kind == ast::ExprKind::Name && i < generics.size(); ++i)
    if (generics[i].name.text == expr.name.text && (generics[i].type == nullptr) == isType)
      return i;
  return std::nullopt;
}

} // namespace

GenericValue Checker::checkGenericArgument(const Inference &inference, size_t position, const ast::Type &argument) {
  const ast::Binding &parameter = inference.symbol->declaration->generics[position];
  if (!parameter.type)
    return {checkType(argument)};
  if (argument.kind != ast::TypeKind::Plain) {
    error(diag::TypeMismatch, argument.range, "a constant for '" + parameter.name.text + "'", "a type");
    return {};
  }
  const Type *type = [&] {
    const Instance partial{.symbol = inference.symbol, .generics = inference.values};
    Context own = contextOf(partial);
    own.instance = context->instance;
    const Scoped inOwnContext(context, &own);
    const Scoped nested(depth, depth + 1);
    return checkType(*parameter.type);
  }();
  const Scoped constant(build.mode.constant, true);
  const Operand value = type ? build.ascribe(check(*argument.low, type), type) : Operand{};
  return build.requireConstant(value.expr, argument.range) ? GenericValue{nullptr, value} : GenericValue{};
}

Checker::Inference Checker::beginInference(Symbol &symbol, const Name &name,
                                           const std::vector<const ast::Type *> &given) {
  const size_t count = symbol.declaration->generics.size();
  if (given.size() > count) {
    if (count == 0)
      error(diag::NotGeneric, name.range, name.text).note(diag::DeclaredHere, symbol.loc(), name.text);
    else
      error(diag::ArgumentCount, name.range, name.text, fmt::format("{} in brackets", count), given.size())
          .note(diag::DeclaredHere, symbol.loc(), name.text);
    return {};
  }
  Inference inference{&symbol, std::vector<GenericValue>(count), std::vector<bool>(count)};
  for (size_t i = 0; i < given.size(); ++i) {
    if (const ast::Expr *low = given[i]->kind == ast::TypeKind::Plain ? given[i]->low : nullptr;
        low && low->kind == ast::ExprKind::Name && low->name.text == "_" && !namesType(low->name))
      continue;
    inference.values[i] = checkGenericArgument(inference, i, *given[i]);
    inference.isFixed[i] = true;
    if (!inference.values[i])
      return {};
  }
  return inference;
}

/// It knows a name alone, and a name plus or minus a number.
void Checker::inferNumber(Inference &inference, const ast::Expr &written, __int128 actual) {
  const std::string &sign = written.name.text;
  if (written.kind == ast::ExprKind::Binary && (sign == "+" || sign == "-") &&
      written.operands[1]->kind == ast::ExprKind::Number)
    if (const std::optional<Fraction> offset = parseExact(written.operands[1]->name.text); offset && offset->isWhole())
      inferNumber(inference, *written.operands[0], actual + (sign == "+" ? -offset->numerator : offset->numerator));
  const std::optional<size_t> position = parameterNamed(*inference.symbol, written, false);
  if (!position || inference.values[*position] || actual < INT64_MIN || actual > INT64_MAX)
    return;
  // It goes through the same check as a number in brackets.
  const Name digits{fmt::format("{}", actual < 0 ? -actual : actual), written.range};
  const ast::Expr number{ast::ExprKind::Number, written.range, digits};
  const ast::Expr negated{ast::ExprKind::Negate, written.range, {}, {&number}};
  inference.values[*position] = checkGenericArgument(
      inference, *position, {ast::TypeKind::Plain, written.range, actual < 0 ? &negated : &number});
}

void Checker::infer(Inference &inference, const ast::Type &written, const Type *actual, bool isExact) {
  const Scoped nested(depth, depth + 1);
  if (!actual || !withinDepth(written.range))
    return;
  const auto inferFields = [&](const std::vector<ast::Binding> &fields, const Type *record) {
    for (size_t i = 0; i < std::min(fields.size(), record->fields.size()); ++i)
      infer(inference, *fields[i].type, record->fields[i], true);
  };
  if (written.kind == ast::TypeKind::Range && actual->kind == TypeKind::Range) {
    inferNumber(inference, *written.low, actual->low);
    inferNumber(inference, *written.high, actual->high);
  }
  if (written.element && actual->element) {
    infer(inference, *written.element, actual->item(), isExact || actual->isFlagSet());
    if (written.kind == ast::TypeKind::Array)
      infer(inference, *written.size, actual->index, true);
    if (written.size && written.size->kind == ast::TypeKind::Plain)
      inferNumber(inference, *written.size->low, actual->length);
  }
  inferFields(written.fields, actual);
  for (size_t i = 0; i < std::min(written.caseFields.size(), actual->cases.size()); ++i)
    inferFields(written.caseFields[i], actual->cases[i]);
  if (written.kind != ast::TypeKind::Plain)
    return;

  if (const std::optional<size_t> position = parameterNamed(*inference.symbol, *written.low, true)) {
    const Type *&known = inference.values[*position].type;
    if (inference.isFixed[*position])
      return;
    const Type *common = known && !isExact ? build.commonType(known, actual) : actual;
    known = common ? common : known;
    inference.isFixed[*position] = isExact;
    return;
  }
  // `Pair[A, B]`: what the actual type says of that type's own parameters, it says of A and B.
  const std::vector<const ast::Type *> &arguments = written.low->generics;
  Symbol *generic =
      arguments.empty() || written.low->operands.empty() ? nullptr : find(typeNames, written.low->operands[0]->name);
  if (!generic || generic->declaration->generics.size() != arguments.size())
    return;
  Inference inner = beginInference(*generic, written.low->name, {});
  if (const auto known = instanceOfType.find(actual); known != instanceOfType.end() && known->second->symbol == generic)
    inner.values = known->second->generics;
  else
    infer(inner, *generic->declaration->type, actual, isExact);
  for (size_t i = 0; i < arguments.size(); ++i)
    if (const GenericValue &value = inner.values[i]; value.type)
      infer(inference, *arguments[i], value.type, true);
    else if (const auto position =
                 value ? parameterNamed(*inference.symbol, arguments[i]->low ? *arguments[i]->low : *written.low, false)
                       : std::nullopt;
             position && !inference.values[*position])
      inference.values[*position] = value;
}

void Checker::inferFromArguments(Inference &inference, const std::vector<ast::Binding> &parameters,
                                 const Arguments &arguments) {
  inference.arguments.resize(arguments.size());
  // An argument is checked without a hint only if a parameter that may still change stands in its type.
  const std::function<bool(const ast::Type *)> isOpen = [&](const ast::Type *type) {
    const std::function<bool(const ast::Expr *)> namesOpen = [&](const ast::Expr *expr) {
      if (!expr)
        return false;
      const std::optional<size_t> asType = parameterNamed(*inference.symbol, *expr, true);
      const std::optional<size_t> asConstant = parameterNamed(*inference.symbol, *expr, false);
      return (asType && !inference.isFixed[*asType]) || (asConstant && !inference.values[*asConstant]) ||
             std::ranges::any_of(expr->operands, namesOpen) || std::ranges::any_of(expr->generics, isOpen);
    };
    return type && (namesOpen(type->low) || namesOpen(type->high) || isOpen(type->size) || isOpen(type->element) ||
                    std::ranges::any_of(type->fields, isOpen, &ast::Binding::type));
  };
  for (const bool isLiteral : {false, true})
    for (size_t i = 0; i < arguments.size(); ++i) {
      const ast::Expr &argument = *arguments[i];
      if (partKindOf(parameters[i]) || !isOpen(parameters[i].type) || needsHint(argument) != isLiteral)
        continue;
      // A literal has a type of its own only if it is a member of one enumeration, or lists some elements.
      const Member *member = argument.kind == ast::ExprKind::Name ? find(members, argument.name) : nullptr;
      const bool listsElements = argument.kind == ast::ExprKind::Elements && !argument.operands.empty();
      if (isLiteral && !listsElements && !(member && (isVariable(argument.name) || member->hasOneType())))
        continue;
      const Operand value = check(argument);
      infer(inference, *parameters[i].type, build.naturalType(value), false);
      // A list is checked again, since only its parameter says whether it is an array, a list, a set or a bag.
      if (!listsElements || !value)
        inference.arguments[i] = value;
    }
}

bool Checker::finishInference(Inference &inference, const Name &name) {
  const auto isInError = [](const std::optional<Operand> &argument) { return argument && !*argument; };
  if (std::ranges::any_of(inference.arguments, isInError))
    return false;
  const std::vector<ast::Binding> &generics = inference.symbol->declaration->generics;
  for (size_t i = 0; i < generics.size(); ++i) {
    // A part that calls itself keeps what the call does not change.
    const bool isOwn = context->instance && context->instance->symbol == inference.symbol;
    if (!inference.values[i] && isOwn)
      inference.values[i] = context->instance->generics[i];
    if (inference.values[i])
      continue;
    std::string form;
    for (const ast::Binding &generic : generics)
      form += (form.empty() ? "" : ", ") + generic.name.text;
    if (!context->isTrial)
      error(diag::NotInferred, name.range, generics[i].name.text, name.text, form);
    return false;
  }
  return true;
}

const Expr *Checker::checkInferredArgument(const Inference &inference, const Arguments &arguments, size_t position,
                                           const Type *type) {
  const bool isChecked = position < inference.arguments.size() && inference.arguments[position];
  return isChecked ? build.convert(inference.arguments[position].value_or(Operand{}), type)
                   : checkAs(*arguments[position], type);
}

} // namespace aptc
