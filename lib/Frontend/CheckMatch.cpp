// `match`, which becomes a chain of conditions. The variables of a pattern stand for parts of the subject.

#include "Checker.h"

#include <fmt/format.h>

#include <algorithm>

namespace aptc {

PatternShape Checker::checkCasePattern(const ast::Expr &node, const Expr *subject, ArmTest &test) {
  const Scoped nested(depth, depth + 1);
  const Name &name = node.name;
  const Site site = siteOf(node);
  const auto require = [&](const Expr *condition) {
    test.condition = build.make(Op::And, module.boolType, {test.condition, condition}, site);
  };
  const Type *type = subject && withinDepth(node.range) ? subject->type : nullptr;
  const bool isName = node.kind == ast::ExprKind::Name;
  if (isName && name.text == "_")
    return {};
  const std::optional<Constructor> constructor = findConstructor(node, type);
  if (constructor && constructor->type) {
    if (type->form == TypeForm::Cases)
      require(hasCase(subject, constructor->number, site));
    PatternShape shape{constructor->number, std::vector<PatternShape>(constructor->record()->fields.size())};
    for (size_t i = 0; i < node.operands.size(); ++i)
      shape.fields[i] = checkCasePattern(*node.operands[i], fieldOfCase(subject, *constructor, i, site), test);
    return shape;
  }
  // As in the patterns of a measure, a name is a new variable unless it is a constant, a param or a member of the type.
  const Symbol *symbol = isName ? find(dataNames, name) : nullptr;
  const Member *member = isName ? find(members, name) : nullptr;
  const bool isEnumeration = type && (type->kind == TypeKind::Enum || type->form == TypeForm::Cases);
  const bool isConstant =
      (symbol && !symbol->is(ast::DeclarationKind::Func) && !isVariable(name)) || (isName && isGenericConstant(name));
  if (isName && !isConstant && !(member && isEnumeration)) {
    test.variables.emplace_back(&name, subject);
    return {};
  }
  if (!type || node.kind == ast::ExprKind::Apply || (member && !member->indexIn.contains(type))) {
    if (type && !constructor && isEnumeration)
      reportUnknownCase(name, type);
    else if (type && !constructor)
      build.reportMismatch({subject, node.range}, "a value that '" + name.text + "' can make");
    for (size_t i = 0; node.kind == ast::ExprKind::Apply && i < node.operands.size(); ++i)
      checkCasePattern(*node.operands[i], nullptr, test);
    test.condition = nullptr;
    return {};
  }
  const Expr *value = checkAs(node, type);
  require(build.make(Op::Eq, module.boolType, {subject, value}, site));
  test.isExact &= value && value->op == Op::Literal;
  return {value ? value->value : 0};
}

std::vector<const Expr *> Checker::checkArms(const Name &keyword, SourceRange range, const std::vector<ast::Arm> &arms,
                                             const Expr *subject, const std::function<void(size_t)> &checkArm) {
  std::vector<const Expr *> conditions;
  std::vector<PatternShape> shapes;
  const Scoped unreachable(build.mode.unreachable, build.mode.unreachable);
  for (size_t i = 0; i < arms.size(); ++i) {
    ArmTest test{subject ? build.truth(true) : nullptr};
    PatternShape shape = checkCasePattern(*arms[i].pattern, subject, test);
    const SourceRange scope{arms[i].pattern->range.begin,
                            i + 1 < arms.size() ? arms[i + 1].pattern->range.begin : range.end};
    std::vector<Name> names;
    std::deque<Local> variables;
    for (const auto &[name, value] : test.variables) {
      names.push_back(*name);
      variables.emplace_back(*this, *name, value, scope);
    }
    if (!requireDistinct(names))
      test.condition = nullptr;
    const Expr *guard =
        !arms[i].guard ? build.truth(true)
                       : checkBranch(test.condition, true, [&] { return checkAs(*arms[i].guard, module.boolType); });
    const Expr *condition = conditions.emplace_back(
        build.make(Op::And, module.boolType, {test.condition, guard}, siteOf(*arms[i].pattern)));
    checkBranch(condition, true, [&] { checkArm(i); });
    build.mode.unreachable |= condition == build.truth(true);
    if (test.isExact && !arms[i].guard)
      shapes.push_back(std::move(shape));
    warnOfMisspeltCase(*arms[i].pattern, subject, test);
  }
  if (std::ranges::count(conditions, nullptr) > 0)
    return {};
  const std::optional<std::vector<std::string>> missing = findMissingPatterns(std::move(shapes), subject->type);
  if (!missing)
    error(diag::MatchTooLarge, keyword.range, limits::MatchFuel);
  else if (!missing->empty())
    error(diag::MissingCase, keyword.range, fmt::format("'{}'", fmt::join(*missing, "' or '")));
  return missing && missing->empty() ? conditions : std::vector<const Expr *>();
}

/// A case that is misspelt would be a variable, which takes every value.
void Checker::warnOfMisspeltCase(const ast::Expr &pattern, const Expr *subject, const ArmTest &test) {
  if (!subject || pattern.kind != ast::ExprKind::Name || test.variables.empty())
    return;
  const Type *type = subject->type->form == TypeForm::Cases ? subject->type->fields[0] : subject->type;
  NearMissFinder corrector(pattern.name.text);
  for (size_t i = 0; type->kind == TypeKind::Enum && pattern.name.text.size() > 2 && i < type->members.size(); ++i)
    corrector.consider(type->members[i]);
  if (!corrector.best().empty())
    error(diag::MisspeltCase, pattern.range, pattern.name.text, corrector.best()).suggest(corrector.best());
}

Operand Checker::checkMatch(const ast::Expr &node, const Type *hint) {
  const Operand written = check(*node.operands[0]);
  const SharedValue subject(*this, node.name, {build.convert(written, build.naturalType(written)), written.range});
  std::vector<Operand> values;
  const std::vector<const Expr *> conditions =
      checkArms(node.name, node.range, node.arms, subject.value.expr, [&](size_t arm) {
        const bool isTyped = !values.empty() && values[0] && !values[0].isNumeric();
        values.push_back(check(*node.operands[1 + arm], !hint && isTyped ? values[0].expr->type : hint));
      });
  if (conditions.empty())
    return {};
  // No value is missed, so the last arm needs no test.
  Operand result = values.back();
  for (size_t arm = values.size() - 1; arm-- > 0;)
    result = build.conditional(conditions[arm], values[arm], result, siteOf(node), hint);
  return subject.close(result, node.range);
}

const Term *Checker::checkMatch(const ast::Term &node) {
  CapturedNow now;
  const Operand written = [&] {
    const Scoped captures(context->capturedNow, &now);
    return check(*node.exprs[0]);
  }();
  const SharedValue subject(*this, node.name, {build.convert(written, build.naturalType(written)), written.range});
  std::vector<const Term *> bodies;
  const std::vector<const Expr *> conditions =
      checkArms(node.name, node.range, node.arms, subject.value.expr,
                [&](size_t arm) { bodies.push_back(checkTerm(*node.operands[arm])); });
  if (conditions.empty())
    return nullptr;
  const Term *result = bodies.back();
  for (size_t arm = bodies.size() - 1; arm-- > 0;)
    result = addTerm({.kind = TermKind::If,
                      .loc = node.arms[arm].pattern->range.begin,
                      .operands = {bodies[arm], result},
                      .exprs = {conditions[arm]}});
  return startingWith(now, result);
}

} // namespace aptc
