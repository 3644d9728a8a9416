#include "aptc/Passes/Extensions.h"

#include "aptc/IR/Instants.h"
#include "aptc/Passes/Analysis.h"

#include <algorithm>

namespace aptc {
namespace {

class InstantFinder {
public:
  void look(const Type *type, SourceLoc loc) {
    if (!found && holdsInstant(type))
      found = Extension{"an instant", loc};
  }

  void look(const Expr *expr, SourceLoc loc) {
    if (!expr || !visited.insert(expr).second)
      return;
    look(expr->type, loc);
    for (const Expr *operand : expr->operands)
      look(operand, loc);
  }

  void look(const std::vector<const Variable *> &variables) {
    for (const Variable *variable : variables)
      look(variable->type, variable->loc);
  }

  std::optional<Extension> found;

private:
  std::unordered_set<const Expr *> visited;
};

} // namespace

std::optional<Extension> findChannel(const Module &module) {
  if (module.channels.empty())
    return std::nullopt;
  const Action &first = module.actions[module.channels[0].whole];
  return Extension{"the channel '" + first.name + "'", first.loc};
}

std::optional<Extension> findUrgencyOrPriority(const Module &module) {
  for (const Action &action : module.actions)
    if (action.urgent || action.level != 0)
      return Extension{(action.urgent ? "the urgency of '" : "the priority of '") + action.name + "'", action.loc};
  return std::nullopt;
}

std::optional<Extension> findInstant(const Module &module) {
  InstantFinder finder;
  for (const Action &action : module.actions)
    for (const Type *type : action.parameters)
      finder.look(type, action.loc);
  for (const Process &process : module.processes)
    finder.look(process.parameters);
  forEachSubterm(module, [&](const Term &term) {
    if (term.variable)
      finder.look(term.variable->type, term.variable->loc);
    forEachExpr(term, [&](const Expr *expr) { finder.look(expr, term.loc); });
  });
  for (const Function &function : module.functions) {
    finder.look(function.parameters);
    finder.look(function.body, function.loc);
  }
  for (const Measure &measure : module.measures)
    finder.look(measure.value, measure.loc);
  for (const Type *type : module.declaredTypes)
    finder.look(type, {});
  return finder.found;
}

} // namespace aptc
