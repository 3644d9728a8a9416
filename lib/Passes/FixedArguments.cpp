// Drops each parameter of a copy of a generic process that is always given the same `param`. A part from a library then
// reads the param as one written for the purpose would, and does not carry it in its state.

#include "FixedArguments.h"

#include "Rebuild.h"
#include "aptc/Passes/Analysis.h"

#include <unordered_set>

namespace aptc {
namespace {

/// The parameters that get one param in every call. All are first taken to be so, and each call may contradict that.
Substitution findFixedParameters(const Module &module) {
  std::unordered_map<const Variable *, std::vector<const Variable *>> passedTo;
  std::unordered_set<const Variable *> candidates;
  for (const Process &process : module.processes)
    if (process.usedAt.valid() || process.isFragment)
      candidates.insert(process.parameters.begin(), process.parameters.end());

  // Null stands for a value that varies.
  std::vector<std::pair<const Variable *, const Expr *>> pending;
  forEachSubterm(module, [&](const Term &term) {
    for (size_t i = 0; term.kind == TermKind::Call && i < term.exprs.size(); ++i) {
      const Variable *parameter = module.processes[term.target].parameters[i];
      const Expr *argument = term.exprs[i];
      if (!candidates.contains(parameter))
        continue;
      if (argument->op == Op::Var && candidates.contains(argument->variable))
        passedTo[argument->variable].push_back(parameter);
      else
        pending.emplace_back(parameter, argument->op == Op::Param ? argument : nullptr);
    }
  });
  Substitution values;
  while (!pending.empty()) {
    const auto [parameter, value] = pending.back();
    pending.pop_back();
    const auto [entry, isFirst] = values.try_emplace(parameter, value);
    if (!isFirst && (entry->second == value || entry->second == nullptr))
      continue;
    entry->second = isFirst ? value : nullptr;
    for (const Variable *next : passedTo[parameter])
      pending.emplace_back(next, entry->second);
  }
  std::erase_if(values, [](const auto &entry) { return entry.second == nullptr; });
  return values;
}

} // namespace

void dropFixedArguments(Module &module) {
  const Substitution fixed = findFixedParameters(module);
  if (fixed.empty())
    return;
  mapBodies(module, [&](const Term *body) {
    return substituted(module, body, fixed, [&](Term &term) {
      for (size_t i = term.exprs.size(); term.kind == TermKind::Call && i-- > 0;)
        if (fixed.contains(module.processes[term.target].parameters[i]))
          term.exprs.erase(term.exprs.begin() + static_cast<std::ptrdiff_t>(i));
    });
  });
  for (Process &process : module.processes)
    std::erase_if(process.parameters, [&](const Variable *parameter) { return fixed.contains(parameter); });
}

} // namespace aptc
