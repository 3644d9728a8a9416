#include "QuestionText.h"

#include "aptc/IR/Matcher.h"
#include "aptc/IR/Spelling.h"
#include "aptc/System/Walk.h"

#include <fmt/format.h>

namespace aptc::sys {
namespace {

std::string printArgument(Notation &notation, const Expr *argument) {
  if (argument == nullptr || isWildcard(argument))
    return "_";
  if (argument->op != Op::Construct)
    return notation.expr(argument);
  std::string text = "new " + notation.type(argument->type) + "(";
  for (const Expr *const &part : argument->operands)
    text += (&part == argument->operands.data() ? "" : ", ") + printArgument(notation, part);
  return text + ")";
}

std::string printPattern(const Module &module, Notation &notation, const Pattern &pattern) {
  std::vector<std::string> arguments;
  for (const Expr *argument : pattern.arguments)
    arguments.push_back(printArgument(notation, argument));
  const std::string text = fmt::format("{}({})", module.actions[pattern.action].name, fmt::join(arguments, ", "));
  return pattern.condition ? text + " when " + notation.expr(pattern.condition) : text;
}

/// All that a measure and a property have in common. It declares the variables.
template <typename Question>
std::string printHead(const Module &module, Notation &notation, const Question &question, const char *kind) {
  std::vector<std::string> variables;
  for (const Variable *variable : question.variables)
    variables.push_back(notation.declare(variable));
  std::string text = fmt::format("{}({}) {} ", question.name, fmt::join(variables, ", "), kind);
  text += printPattern(module, notation, question.first);
  return question.second ? text + ", " + printPattern(module, notation, *question.second) : text;
}

class QuestionReader {
public:
  QuestionReader(Scanner &in, NotationReader &notation, System &system)
      : in(in), notation(notation), system(system), module(system.module()) {}

  void readMeasure() {
    using enum MeasureKind;
    const NotationReader::Scope scope(notation);
    Measure made;
    readHead(made, {Latency, Level, Value, Held, Count}, measureName, {Latency, Level});
    if (made.kind == Value || made.kind == Held) {
      in.expect("of");
      const SourceLoc loc = in.here();
      made.value = notation.expr();
      if (!made.value->type->isScalar())
        throw SyntaxError{loc, "a measure needs a number here"};
      made.value = substitute(module, made.value, {{system.now, module.expr(Op::Now, module.instantType, {})}});
      requireBound(made.value, {&made.first}, loc);
    }
    if (in.accept("by")) {
      const SourceLoc loc = in.here();
      made.by = made.variables[NotationReader::indexOf(made.variables, in.word(), loc, "variable", &Variable::name)];
      if (made.kind == Level && !(binds(made.first, made.by) && binds(*made.second, made.by)))
        throw SyntaxError{loc, "both patterns of a level must bind this variable"};
    }
    module.measures.push_back(std::move(made));
  }

  void readProperty() {
    using enum PropertyKind;
    const NotationReader::Scope scope(notation);
    Property made;
    readHead(made, {Never, Eventually, LeadsTo}, propertyName, {LeadsTo});
    if (const SourceLoc loc = in.here(); made.kind != Never && in.accept("within"))
      requireBound(made.within = notation.expr(module.timeType), {}, loc);
    module.properties.push_back(std::move(made));
  }

private:
  template <typename Question, typename Kind>
  void readHead(Question &question, std::initializer_list<Kind> kinds, const char *(*nameOf)(Kind),
                std::initializer_list<Kind> withSecond) {
    question.loc = in.here();
    question.name = in.word();
    if (!names.insert(question.name).second)
      throw SyntaxError{question.loc, "'" + question.name + "' is declared twice"};
    in.list("(", ")", [&] { question.variables.push_back(notation.declare(notation.variable())); });
    const auto *kind = std::ranges::find_if(kinds, [&](Kind each) { return in.accept(nameOf(each)); });
    if (kind == kinds.end())
      in.fail(fmt::format("expected a kind, such as '{}'", nameOf(*kinds.begin())));
    question.kind = *kind;
    question.first = readPattern();
    std::vector<const Pattern *> patterns{&question.first};
    requireBound(question.first.condition, patterns, question.first.loc);
    if (std::ranges::count(withSecond, *kind) != 0) {
      in.expect(",");
      patterns.push_back(&question.second.emplace(readPattern()));
      requireBound(question.second->condition, patterns, question.second->loc);
    }
    for (const Variable *variable : question.variables)
      requireBound(module.use(variable), patterns, variable->loc);
  }

  const Expr *readArgument(const Type *type) {
    const Scanner::Nested nested(in);
    const SourceLoc loc = in.here();
    if (in.accept("_"))
      return module.use(module.addVariable("_", type, loc));
    if (!in.accept("new")) {
      const Expr *argument = notation.expr(type);
      if (argument->op != Op::Var || argument->variable == system.now)
        requireBound(argument, {}, loc);
      return argument;
    }
    const Type *written = notation.type();
    Exprs parts;
    const size_t most = written->element ? written->length : written->fields.size();
    in.list("(", ")", [&] {
      if (parts.size() == most)
        in.fail("the type has no more parts");
      parts.push_back(readArgument(written->element ? written->element : written->fields[parts.size()]));
    });
    if (written->isScalar() || !fitsInto(written, type) || (written->kind != TypeKind::List && parts.size() < most))
      throw SyntaxError{loc, "this value does not have the declared type"};
    return module.expr(Op::Construct, written, std::move(parts));
  }

  Pattern readPattern() {
    Pattern made{.loc = in.here()};
    made.action = NotationReader::indexOf(module.actions, in.label(), made.loc, "action", &Action::name);
    const std::vector<const Type *> &types = module.actions[made.action].parameters;
    in.list("(", ")", [&] {
      if (made.arguments.size() == types.size())
        in.fail("the action has no more arguments");
      made.arguments.push_back(in.accept("_") ? nullptr : readArgument(types[made.arguments.size()]));
    });
    if (made.arguments.size() != types.size())
      throw SyntaxError{made.loc, "the action has more arguments"};
    made.condition = in.accept("when") ? notation.expr(module.boolType) : nullptr;
    return made;
  }

  /// An expression, unless it is null, may read only what one of the patterns binds.
  void requireBound(const Expr *expr, const std::vector<const Pattern *> &patterns, SourceLoc loc) const {
    if (expr == nullptr)
      return;
    for (const Variable *variable : system.expressions->freeVariables(expr))
      if (std::ranges::none_of(patterns, [&](const Pattern *pattern) { return binds(*pattern, variable); }))
        throw SyntaxError{loc, "no pattern has bound '" + variable->name + "' here"};
  }

  Scanner &in;
  NotationReader &notation;
  System &system;
  Module &module;
  std::set<std::string> names;
};

} // namespace

std::string printQuestions(const Module &module, Notation &notation) {
  std::string text;
  for (const Measure &measure : module.measures) {
    const Notation::Scope scope(notation);
    text += "measure " + printHead(module, notation, measure, measureName(measure.kind));
    text += measure.value ? " of " + notation.expr(measure.value) : "";
    text += measure.by ? " by " + notation.nameOf(measure.by) + ";\n" : ";\n";
  }
  for (const Property &property : module.properties) {
    const Notation::Scope scope(notation);
    text += "property " + printHead(module, notation, property, propertyName(property.kind));
    text += property.within ? " within " + notation.expr(property.within) + ";\n" : ";\n";
  }
  return text;
}

void readQuestions(Scanner &in, NotationReader &notation, System &system) {
  QuestionReader reader(in, notation, system);
  for (; in.accept("measure"); in.expect(";"))
    reader.readMeasure();
  for (; in.accept("property"); in.expect(";"))
    reader.readProperty();
}

} // namespace aptc::sys
