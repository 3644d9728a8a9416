#pragma once

#include "aptc/IR/Module.h"

namespace aptc {

/// The term itself if the operands are the ones that it has, so that what does not change stays shared.
inline const Term *withOperands(Module &module, const Term *term, std::vector<const Term *> operands) {
  if (operands == term->operands)
    return term;
  Term copy = *term;
  copy.operands = std::move(operands);
  return module.addTerm(std::move(copy));
}

template <typename Function>
const Term *mapOperands(Module &module, const Term *term, Function function) {
  std::vector<const Term *> operands = term->operands;
  for (const Term *&operand : operands)
    operand = function(operand);
  return withOperands(module, term, std::move(operands));
}

/// Replaces `init` and the body of each equation that exists now. `function` may add equations.
template <typename Function>
void mapBodies(Module &module, Function function) {
  for (size_t id = 0, count = module.processes.size(); id < count; ++id) {
    const Term *body = function(module.processes[id].body);
    module.processes[id].body = body;
  }
  if (module.init)
    module.init = function(module.init);
}

} // namespace aptc
