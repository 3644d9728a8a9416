#include "Notation.h"

#include "Syntax.h"
#include "aptc/Runtime/Values.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

namespace aptc::sys {
namespace {

std::string unusedName(const std::string &wanted, const std::function<bool(const std::string &)> &isTaken) {
  std::string name = wanted;
  for (int suffix = 2; isTaken(name); ++suffix)
    name = fmt::format("{}_{}", wanted, suffix);
  return name;
}

bool isOperatorWord(const std::string &name) {
  return name == "true" || name == "false" || name == "fold" || name == "fill" || name == "new" ||
         std::ranges::count(syntax::Builtins, name, &syntax::Builtin::text) > 0;
}

} // namespace

Notation::Notation(const System &system) : module(system.module()), declared{{system.now, "now"}} {
  for (const auto &[name, builtin] : syntax::builtinTypes(*system.expressions))
    takenTypeNames.insert(typeNames[builtin] = name);
  std::set<std::string> taken;
  for (const Function &function : module.functions)
    functionNames.push_back(
        *taken.insert(unusedName(function.name, [&](const std::string &name) { return taken.contains(name); })).first);
}

const std::string &Notation::nameOf(const Function &function) const {
  return functionNames[&function - module.functions.data()];
}

Notation::Scope::~Scope() {
  notation.declared.resize(mark);
}

std::string Notation::declare(const Variable *variable) {
  const std::string name = unusedName(variable->name, [&](const std::string &candidate) {
    return isOperatorWord(candidate) || std::ranges::any_of(declared, [&](auto &x) { return x.second == candidate; });
  });
  declared.emplace_back(variable, name);
  return name + ": " + type(variable->type);
}

std::string Notation::nameOf(const Variable *variable) const {
  const auto found = std::ranges::find(declared.rbegin(), declared.rend(), variable, [](auto &x) { return x.first; });
  return found == declared.rend() ? "?" + variable->name : found->second;
}

std::string Notation::definitionOf(const Type *source) {
  if (source->form != TypeForm::Plain) {
    Type layout = *source;
    layout.form = TypeForm::Plain;
    std::string text = definitionOf(&layout);
    if (source->form != TypeForm::Cases)
      return text + (source->form == TypeForm::Set ? " as set" : " as bag");
    std::vector<std::string> cases;
    for (const Type *ofCase : source->cases) {
      std::vector<std::string> fields;
      for (size_t i = 0; i < ofCase->fields.size(); ++i)
        fields.push_back(ofCase->members[i] + " in " + source->members[ofCase->slots[i]]);
      cases.push_back(fmt::format("({})", fmt::join(fields, ", ")));
    }
    return fmt::format("{} as cases ({})", text, fmt::join(cases, ", "));
  }
  switch (source->kind) {
  case TypeKind::Enum:
    return fmt::format("enum {{{}}}", fmt::join(source->members, ", "));
  case TypeKind::Struct: {
    std::vector<std::string> fields;
    for (size_t i = 0; i < source->fields.size(); ++i)
      fields.push_back(source->members[i] + ": " + type(source->fields[i]));
    return fmt::format("struct {{{}}}", fmt::join(fields, ", "));
  }
  case TypeKind::Array: {
    const std::string index = type(source->index);
    return fmt::format("array[{}] of {}", index, type(source->element));
  }
  case TypeKind::List:
    return fmt::format("list[{}] of {}", source->length, type(source->element));
  case TypeKind::Bool:
    return "bool";
  case TypeKind::Int:
    return "int";
  case TypeKind::Real:
    return "real";
  case TypeKind::Time:
    return source->isInstant ? "instant" : source->low == 0 ? "delay" : "time";
  case TypeKind::Range:
    break;
  }
  return fmt::format("{} .. {}", source->low, source->high);
}

std::string Notation::type(const Type *source) {
  if (const auto found = typeNames.find(source); found != typeNames.end())
    return found->second;
  std::string definition = definitionOf(source);
  if (source->isScalar() && source->kind != TypeKind::Enum)
    return definition;
  const std::string name = unusedName(source->name.empty() ? "Type" : source->name,
                                      [&](const std::string &candidate) { return takenTypeNames.contains(candidate); });
  takenTypeNames.insert(name);
  typeDeclarations += fmt::format("type {} = {};\n", name, definition);
  return typeNames[source] = name;
}

std::string Notation::list(const Exprs &exprs) {
  std::string text;
  for (const Expr *each : exprs)
    text += (text.empty() ? "" : ", ") + expr(each);
  return text;
}

std::string Notation::literal(const Expr *source) {
  const Type *of = source->type;
  if (of->kind == TypeKind::Bool)
    return source->value != 0 ? "true" : "false";
  if (of->kind == TypeKind::Enum)
    return type(of) + "." + of->members[source->value];
  if (of->kind != TypeKind::Real)
    return fmt::format("{}{}", source->value, of->kind == TypeKind::Time ? "t" : "");
  const std::string digits = rt::spellReal(std::bit_cast<double>(source->value));
  return digits.find_first_of(".e") == std::string::npos ? digits + ".0" : digits;
}

std::string Notation::fold(const Expr *source) {
  const std::string outside = list({source->operands.begin(), source->operands.begin() + 3});
  const Scope scope(*this);
  const std::string accumulator = declare(source->accumulator);
  const std::string counter = declare(source->variable);
  return fmt::format("fold({}, {}, {}, {})", outside, accumulator, counter, expr(source->operands[3]));
}

std::string Notation::expr(const Expr *source, int leastBinding) {
  const Exprs &operands = source->operands;
  if (const auto *infix = std::ranges::find(syntax::Infixes, source->op, &syntax::Infix::op);
      infix != syntax::Infixes.end()) {
    const std::string left = expr(operands[0], infix->binding);
    const std::string text = fmt::format("{} {} {}", left, infix->text, expr(operands[1], infix->binding + 1));
    return infix->binding < leastBinding ? "(" + text + ")" : text;
  }
  if (const auto *builtin = std::ranges::find(syntax::Builtins, source->op, &syntax::Builtin::op);
      builtin != syntax::Builtins.end())
    return fmt::format("{}({})", builtin->text, list(operands));
  // The parts are written one after another, since each may name a new type.
  std::string text;
  switch (source->op) {
  case Op::Literal:
    return literal(source);
  case Op::Var:
    return nameOf(source->variable);
  case Op::Now:
    return "now";
  case Op::Param:
    return "$" + module.params[source->value].name;
  case Op::Call:
    return fmt::format("@{}({})", functionNames[source->value], list(operands));
  case Op::Convert:
    text = "(" + expr(operands[0]) + " as ";
    return text + type(source->type) + ")";
  case Op::Construct:
  case Op::Fill:
    text = (source->op == Op::Fill ? "fill " : "new ") + type(source->type);
    return text + "(" + list(operands) + ")";
  case Op::Field:
  case Op::SetField:
  case Op::Index:
  case Op::SetIndex:
    text = expr(operands[0], syntax::binding::Operand) + "[";
    text += source->op == Op::Field || source->op == Op::SetField ? "." + operands[0]->type->members[source->value]
                                                                  : expr(operands[1]);
    return text + (source->op == Op::SetField || source->op == Op::SetIndex ? " := " + expr(operands.back()) : "") +
           "]";
  case Op::Fold:
    return fold(source);
  default:
    throw std::logic_error("a system holds an operation that lowering should have removed");
  }
}

} // namespace aptc::sys
