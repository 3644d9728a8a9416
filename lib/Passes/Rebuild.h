#pragma once

#include "aptc/IR/Evaluate.h"
#include "aptc/IR/Module.h"

#include <algorithm>
#include <functional>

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

/// A copy of the term with values for some of its variables. `adjust`, if given, may change each node of the copy.
inline const Term *substituted(Module &module, const Term *root, const Substitution &substitution,
                               const std::function<void(Term &)> &adjust = {}) {
  std::unordered_map<const Term *, const Term *> done;
  const std::function<const Term *(const Term *)> rewrite = [&](const Term *term) {
    if (const auto found = done.find(term); found != done.end())
      return found->second;
    Term copy = *term;
    std::ranges::transform(term->operands, copy.operands.begin(), rewrite);
    for (const Expr *&expr : copy.exprs)
      expr = substitute(module, expr, substitution);
    for (Interval &interval : copy.intervals)
      for (const Expr **end : {&interval.low, &interval.high})
        *end = *end ? substitute(module, *end, substitution) : nullptr;
    if (adjust)
      adjust(copy);
    return done[term] = module.addTerm(std::move(copy));
  };
  return rewrite(root);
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
