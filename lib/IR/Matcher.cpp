#include "aptc/IR/Matcher.h"

#include <algorithm>

namespace aptc {

std::vector<ArgumentMatch> matchArguments(Module &module, const Pattern &pattern) {
  const auto condition = [&](Op op, const Expr *left, const Expr *right) {
    return module.expr(op, module.boolType, {left, right});
  };
  std::vector<ArgumentMatch> matches;
  for (size_t index = 0; index < pattern.arguments.size(); ++index) {
    const Expr *wanted = pattern.arguments[index];
    if (wanted == nullptr)
      continue;
    const Type *type = module.actions[pattern.action].parameters[index];
    ArgumentMatch match{index, module.addVariable("given", type)};
    const Expr *given = module.use(match.given);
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
  return matches;
}

bool binds(const Pattern &pattern, const Variable *variable) {
  return std::ranges::any_of(pattern.arguments, [&](const Expr *argument) {
    return argument != nullptr && argument->op == Op::Var && argument->variable == variable;
  });
}

} // namespace aptc
