#include "aptc/Passes/Conflicts.h"

#include "aptc/Passes/Analysis.h"

#include <iterator>

namespace aptc {

ActionSet unite(const ActionSet &a, const ActionSet &b) {
  ActionSet result;
  std::ranges::set_union(a, b, std::back_inserter(result));
  return result;
}

Conflicts::Conflicts(const Module &module)
    : rivals(module.actions.size()), later(module.actions.size()), ofProcess(module.processes.size()) {
  for (auto [a, b] : module.conflicts) {
    rivals[a].push_back(b);
    rivals[b].push_back(a);
  }
  for (auto [first, second] : module.order)
    later[first].push_back(second);
  if (!module.conflicts.empty())
    summarizeEquations(module);
}

/// Equations that call each other have the same names written in them, and callees are done before their callers.
void Conflicts::summarizeEquations(const Module &module) {
  for (const std::vector<ProcessId> &members : stronglyConnectedComponents(callGraph(module)).members) {
    std::vector<const Term *> bodies;
    bodies.reserve(members.size());
    for (ProcessId member : members)
      bodies.push_back(module.processes[member].body);
    Silenced silenced = nullptr;
    forEachSubterm(bodies, [&](const Term &term) {
      if (term.kind == TermKind::Action)
        silenced = both(silenced, silencedByAction(term.target));
      else if (term.kind == TermKind::Call)
        silenced = both(silenced, ofProcess[term.target]);
    });
    for (ProcessId member : members)
      ofProcess[member] = silenced;
  }
}

Conflicts::Silenced Conflicts::intern(ActionSet actions) {
  return actions.empty() ? nullptr : &*sets.insert(std::move(actions)).first;
}

Conflicts::Silenced Conflicts::both(Silenced a, Silenced b) {
  if (!a || !b || a == b)
    return a ? a : b;
  Silenced &result = unions[{a, b}];
  if (!result)
    result = intern(unite(*a, *b));
  return result;
}

Conflicts::Silenced Conflicts::silencedByAction(ActionId action) {
  auto [entry, added] = ofAction.try_emplace(action);
  if (added) {
    std::set<ActionId> reached;
    ActionSet pending = rivals[action];
    while (!pending.empty()) {
      const ActionId next = pending.back();
      pending.pop_back();
      if (reached.insert(next).second)
        pending.insert(pending.end(), later[next].begin(), later[next].end());
    }
    entry->second = intern({reached.begin(), reached.end()});
  }
  return entry->second;
}

Conflicts::Silenced Conflicts::silencedByProcess(ProcessId process) {
  return ofProcess[process];
}

Conflicts::Silenced Conflicts::silencedBy(const Term *term) {
  if (term->kind == TermKind::Action)
    return silencedByAction(term->target);
  if (term->kind == TermKind::Call)
    return ofProcess[term->target];
  if (auto known = ofTerm.find(term); known != ofTerm.end())
    return known->second;
  Silenced silenced = nullptr;
  for (const Term *operand : term->operands)
    silenced = both(silenced, silencedBy(operand));
  return ofTerm[term] = silenced;
}

} // namespace aptc
