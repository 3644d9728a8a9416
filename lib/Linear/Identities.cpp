#include "Identities.h"

namespace aptc::linear {
namespace {

struct Flows {
  std::map<Parameter, std::vector<Parameter>> passedTo;
  std::vector<Parameter> changing;
};

void collect(const LinearForm &form, const Location &caller, const Node *tree, bool started, Flows &flows) {
  started |= tree->kind == NodeKind::Parallel || tree->kind == NodeKind::Family;
  for (const Node *operand : tree->operands)
    collect(form, caller, operand, started, flows);
  if (tree->kind != NodeKind::Call)
    return;
  for (size_t i = 0; i < tree->exprs.size(); ++i) {
    const Expr *argument = tree->exprs[i];
    const Parameter parameter{tree->definition, form.kernel.definitions[tree->definition].parameters[i]};
    if (argument != nullptr && argument->op == Op::Var && caller.stores(argument->variable))
      flows.passedTo[{caller.definition, argument->variable}].push_back(parameter);
    else if (argument != nullptr && !(started && argument->operands.empty()))
      flows.changing.push_back(parameter);
  }
}

} // namespace

std::set<Parameter> findIdentities(const LinearForm &form) {
  std::set<Parameter> identities;
  Flows flows;
  for (const Location &location : form.locations) {
    for (const Variable *variable : location.variables)
      identities.insert({location.definition, variable});
    for (const Summand &summand : location.summands)
      if (summand.next != nullptr)
        collect(form, location, summand.next, false, flows);
  }
  for (size_t i = 0; i < flows.changing.size(); ++i) {
    const Parameter parameter = flows.changing[i];
    if (identities.erase(parameter) != 0)
      flows.changing.insert(flows.changing.end(), flows.passedTo[parameter].begin(), flows.passedTo[parameter].end());
  }
  return identities;
}

} // namespace aptc::linear
