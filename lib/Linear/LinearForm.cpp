#include "aptc/Linear/LinearForm.h"

#include <algorithm>

namespace aptc::linear {

bool Location::stores(const Variable *variable) const {
  return std::ranges::find(variables, variable) != variables.end();
}

Exprs LinearForm::storedValues(const Node *call) const {
  const Location &location = locationOf(call);
  const Variables &parameters = kernel.definitions[call->definition].parameters;
  Exprs values;
  for (size_t i = 0; i < parameters.size(); ++i)
    if (location.stores(parameters[i]))
      values.push_back(call->exprs[i]);
  if (location.stores(kernel.start))
    values.push_back(call->time);
  if (location.stores(kernel.origin))
    values.push_back(call->origin);
  return values;
}

int32_t LinearForm::addStateTerm(StateTerm term) {
  const auto [entry, added] = stateTermIds.try_emplace(term, stateTerms.size());
  if (added)
    stateTerms.push_back(std::move(term));
  return entry->second;
}

int32_t LinearForm::addScope(rt::LoopScope scope) {
  scopes.push_back(scope);
  return static_cast<int32_t>(scopes.size() - 1);
}

const Node *LinearForm::prune(const Node *tree) {
  if (tree->kind == NodeKind::Sequence) {
    // What a waiting call is given has been evaluated already.
    const Node *rest = prune(tree->operands[1]);
    return kernel.sequence(prune(tree->operands[0]), rest->kind == NodeKind::Checked ? rest->operands[0] : rest,
                           nullptr);
  }
  if (tree->kind == NodeKind::Checked) {
    const Node *inner = prune(tree->operands[0]);
    Exprs checks;
    for (const Expr *check : tree->exprs)
      if (std::ranges::count(checks, check) + std::ranges::count(inner->exprs, check) == 0)
        checks.push_back(check);
    return kernel.checked(checks, inner);
  }
  if (tree->kind != NodeKind::Call)
    return kernel.mapOperands(tree, [&](const Node *operand) { return prune(operand); });

  const Location &location = locationOf(tree);
  const Variables &parameters = kernel.definitions[tree->definition].parameters;
  Node call = *tree;
  Exprs dropped;
  for (size_t i = 0; i < parameters.size(); ++i)
    if (!location.stores(parameters[i]))
      dropped.push_back(std::exchange(call.exprs[i], nullptr));
  call.time = location.stores(kernel.start) ? call.time : nullptr;
  call.origin = location.stores(kernel.origin) ? call.origin : nullptr;
  return kernel.checked(dropped, kernel.add(std::move(call)));
}

} // namespace aptc::linear
