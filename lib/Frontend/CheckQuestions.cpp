// Measures and properties. After an error a question is left incomplete, and its module is never used.

#include "Checker.h"
#include "aptc/IR/Matcher.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"

#include <algorithm>

namespace aptc {
namespace {

bool readsAny(const Expr *expr, const std::vector<const Variable *> &variables) {
  if (expr->op == Op::Var)
    return std::ranges::count(variables, expr->variable) > 0;
  return std::ranges::any_of(expr->operands, [&](const Expr *operand) { return readsAny(operand, variables); });
}

} // namespace

void Checker::checkQuestions() {
  std::unordered_map<std::string, SourceLoc> declared;
  for (const ast::Declaration &declaration : tree.declarations) {
    if (!declaration.measure && !declaration.property)
      continue;
    const Name &name = declaration.name;
    if (const auto [earlier, isNew] = declared.emplace(name.shown(), name.range.begin); !isNew)
      error(diag::Redeclaration, name.range, name.text).note(diag::EarlierOne, earlier->second);
    Context own;
    const Scoped inOwnContext(context, &own);
    if (declaration.measure)
      checkMeasure(declaration);
    else
      checkProperty(declaration);
  }
}

template <typename Question>
bool Checker::checkPatterns(const std::vector<ast::Pattern> &nodes, Question &question) {
  const size_t earlierErrors = diagnostics.errorCount();
  question.first = checkPattern(nodes[0], question.variables);
  if (nodes.size() > 1)
    question.second = checkPattern(nodes[1], question.variables);
  return diagnostics.errorCount() == earlierErrors;
}

void Checker::checkMeasure(const ast::Declaration &declaration) {
  const ast::Measure &node = *declaration.measure;
  Measure measure{.name = declaration.name.shown(), .kind = node.kind, .loc = declaration.name.range.begin};
  if (checkPatterns(node.patterns, measure) && node.by)
    measure.by = checkGrouping(*node.by, measure);
  if (node.value) {
    // Here `now` is the instant of the action.
    context->knowsNow = true;
    const Operand value = check(*node.value);
    if (value && value.is(TypeKind::Bool))
      measure.value = build.make(Op::Convert, module.intType, {value.expr}, siteOf(*node.value));
    else if (value && !value.isNumeric())
      build.reportMismatch(value, "a number");
    else
      measure.value = build.convert(value, build.naturalType(value));
  }
  module.measures.push_back(std::move(measure));
}

const Variable *Checker::checkGrouping(const Name &name, const Measure &measure) {
  const auto found = std::ranges::find(measure.variables, name.text, &Variable::name);
  if (log && found != measure.variables.end())
    log->use(name, (*found)->loc);
  // A level goes down again in the group in which it went up.
  const Pattern *down = measure.kind == MeasureKind::Level && measure.second ? &*measure.second : nullptr;
  if (found != measure.variables.end() && (!down || (binds(measure.first, *found) && binds(*down, *found))))
    return *found;
  error(diag::InvalidGrouping, name.range, down ? "both patterns bind" : "a pattern binds", name.text);
  return nullptr;
}

void Checker::checkProperty(const ast::Declaration &declaration) {
  const ast::Property &node = *declaration.property;
  Property property{.name = declaration.name.shown(), .kind = node.kind, .loc = declaration.name.range.begin};
  // The bound comes first, so that it cannot read the variables of the patterns.
  if (node.within)
    property.within = requireNotNegative(checkAs(*node.within, module.timeType), node.within->range, "a time bound");
  checkPatterns(node.patterns, property);
  module.properties.push_back(std::move(property));
}

Pattern Checker::checkPattern(const ast::Pattern &node, std::vector<const Variable *> &variables) {
  Pattern pattern{.loc = node.action.range.begin};
  const Part named = checkActionName(node.action);
  pattern.action = named.action;
  std::vector<const Type *> types = named.isSound ? openData(named) : std::vector<const Type *>();
  pattern.arguments.resize(types.size());
  if (node.arguments) {
    const size_t given = node.arguments->size();
    if (!named.isSound || !requireArgumentCount(node.action, given, types.size(), types.size(), named.declared))
      types.assign(given, nullptr);
    pattern.arguments.clear();
    for (size_t i = 0; i < given; ++i)
      pattern.arguments.push_back(checkPatternArgument(*(*node.arguments)[i], types[i], variables));
  }
  if (node.condition)
    pattern.condition = checkAs(*node.condition, module.boolType);
  return pattern;
}

const Expr *Checker::checkPatternArgument(const ast::Expr &node, const Type *type,
                                          std::vector<const Variable *> &variables) {
  const std::string &name = node.name.text;
  if (node.kind == ast::ExprKind::Name && name == "_")
    return nullptr;
  if (const std::optional<Constructor> constructor = findConstructor(node, type)) {
    std::vector<const Expr *> fields;
    for (size_t i = 0; constructor->type && i < constructor->record()->fields.size(); ++i) {
      const Type *field = constructor->record()->fields[i];
      const ast::Expr *given = constructor->argument(node, i);
      const Expr *part = given ? checkPatternArgument(*given, field, variables) : nullptr;
      fields.push_back(part ? part : module.use(module.addVariable("_", field)));
    }
    return constructor->type ? construct(*constructor, std::move(fields), siteOf(node)) : nullptr;
  }
  if (node.kind != ast::ExprKind::Name || find(dataNames, node.name) || find(members, node.name)) {
    const Expr *value = checkAs(node, type);
    if (value && readsAny(value, variables))
      error(diag::ComputedPattern, node.range);
    return value;
  }
  if (const Meaning *earlier = lookUpVariable(node.name)) {
    if (type && earlier->value && !sameLayout(earlier->value.expr->type, type))
      build.reportMismatch({earlier->value.expr, node.range}, "'" + printType(type) + "'");
    return earlier->value.expr;
  }
  if (type)
    variables.push_back(module.addVariable(name, type, node.range.begin));
  return bind(node.name, {type ? module.use(variables.back()) : nullptr}).back().value.expr;
}

} // namespace aptc
