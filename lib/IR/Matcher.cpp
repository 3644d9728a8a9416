#include "aptc/IR/Matcher.h"

#include <algorithm>

namespace aptc {
namespace {

/// Whether an argument is matched part by part, and not compared as a whole.
bool isNested(const Expr *wanted) {
  return wanted->op == Op::Construct &&
         std::ranges::any_of(wanted->operands, [](const Expr *part) { return part->op == Op::Var || isNested(part); });
}

void matchPart(Module &module, ArgumentMatch match, const Expr *wanted, std::vector<ArgumentMatch> &matches) {
  const auto condition = [&](Op op, const Expr *left, const Expr *right) {
    return module.expr(op, module.boolType, {left, right});
  };
  const Expr *given = match.part;
  const Type *type = given->type;
  if (isWildcard(wanted))
    return;
  if (isNested(wanted)) {
    // The case comes first, so a slot that is a list is read only when it has its value.
    for (int64_t i = 0; i < std::ssize(wanted->operands); ++i) {
      match.part = type->kind == TypeKind::Struct
                       ? module.expr({Op::Field, type->fields[i], {given}, i})
                       : module.expr(Op::Index, type->element, {given, module.literal(module.intType, i)});
      matchPart(module, match, wanted->operands[i], matches);
    }
    return;
  }
  if (wanted->op != Op::Var || std::ranges::count(matches, wanted->variable, &ArgumentMatch::binds) != 0) {
    match.test = condition(Op::Eq, given, wanted);
  } else {
    match.binds = wanted->variable;
    // The variable may have the narrower type of the other pattern's argument, and its uses rely on that.
    if (const Type *own = wanted->type; own->kind == TypeKind::Range && own != type)
      match.test = condition(Op::And, condition(Op::Le, module.literal(module.intType, own->low), given),
                             condition(Op::Le, given, module.literal(module.intType, own->high)));
  }
  matches.push_back(match);
}

} // namespace

void forEachLeaf(const Expr *argument, const std::function<void(const Expr *)> &visit) {
  if (argument != nullptr && !isNested(argument))
    visit(argument);
  else if (argument != nullptr)
    for (const Expr *part : argument->operands)
      forEachLeaf(part, visit);
}

std::vector<ArgumentMatch> matchArguments(Module &module, const Pattern &pattern) {
  std::vector<ArgumentMatch> matches;
  for (size_t index = 0; index < pattern.arguments.size(); ++index) {
    if (pattern.arguments[index] == nullptr)
      continue;
    const Variable *given = module.addVariable("given", module.actions[pattern.action].parameters[index]);
    matchPart(module, {.index = index, .given = given, .part = module.use(given)}, pattern.arguments[index], matches);
  }
  return matches;
}

bool binds(const Pattern &pattern, const Variable *variable) {
  bool found = false;
  for (const Expr *argument : pattern.arguments)
    forEachLeaf(argument, [&](const Expr *leaf) { found |= leaf->op == Op::Var && leaf->variable == variable; });
  return found;
}

} // namespace aptc
