// Numbers terms and expressions by their structure, without their positions.

#include "Shapes.h"

#include <algorithm>

namespace aptc::linear {

Shapes::Shapes(Expressions &expressions) : expressions(expressions) {
  const Module &module = expressions.module;
  for (const Action &action : module.actions)
    blockable.push_back(action.channel >= 0 || action.direction == Direction::Input);
  std::vector<const Term *> pending{module.init};
  for (const Process &process : module.processes)
    pending.push_back(process.body);
  for (std::unordered_set<const Term *> seen{nullptr}; !pending.empty();) {
    const Term *term = pending.back();
    pending.pop_back();
    if (!seen.insert(term).second)
      continue;
    if (term->kind == TermKind::Encap)
      for (const ActionId action : term->actions)
        blockable[action] = true;
    for (const auto &[from, to] : term->renames)
      blockable[from] = true;
    pending.insert(pending.end(), term->operands.begin(), term->operands.end());
  }
}

bool Shapes::surelyActs(const Term *term, size_t first) {
  const auto acts = [&](const Term *operand) { return surelyActs(operand); };
  switch (term->kind) {
  case TermKind::Action:
    return expressions.module.timing.relative && !blockable[term->target];
  case TermKind::Tau:
  case TermKind::Draw:
    return expressions.module.timing.relative;
  case TermKind::Call:
    // A process that is met again while it is examined counts as one that may not.
    if (actingProcesses.try_emplace(term->target, false).second)
      actingProcesses[term->target] = acts(expressions.module.processes[term->target].body);
    return actingProcesses[term->target];
  case TermKind::Choice:
    return std::ranges::any_of(term->operands, acts);
  case TermKind::If:
    return std::ranges::all_of(term->operands, acts);
  case TermKind::Sequence:
  case TermKind::Delay:
  case TermKind::Wait:
    return acts(term->operands[first]);
  default:
    return false;
  }
}

Shapes::Id Shapes::intern(std::vector<int64_t> key) {
  return ids.try_emplace(std::move(key), std::ssize(ids)).first->second;
}

/// Whether the outermost operator can neither fail nor be stuck. The overflow of the clock itself does not count.
bool Shapes::isAnonymous(const Term *term) {
  if (std::ranges::any_of(term->exprs, [&](const Expr *expr) { return expressions.ranges.mayFail(expr); }))
    return false;
  switch (term->kind) {
  case TermKind::Call:
  case TermKind::Choice:
  case TermKind::Sequence:
  case TermKind::If:
  case TermKind::Wait:
    return true;
  case TermKind::Delay:
    // In absolute timing a delay can be over before it starts.
    return expressions.module.timing.relative &&
           (term->exprs[0]->type->isInstant || expressions.ranges.bounds(term->exprs[0]).low >= 0);
  default:
    return false;
  }
}

Shapes::Id Shapes::of(const Expr *expr) {
  if (const auto found = exprs.find(expr); found != exprs.end())
    return found->second;
  std::vector<int64_t> key{-1, static_cast<int64_t>(expr->op), expr->value,
                           types.try_emplace(expr->type, std::ssize(types)).first->second,
                           expr->variable ? int64_t{expr->variable->id} : -1};
  for (const Expr *operand : expr->operands)
    key.push_back(of(operand));
  return exprs[expr] = intern(std::move(key));
}

Shapes::Id Shapes::of(const Term *term, size_t first) {
  if (const auto found = terms.find({term, first}); found != terms.end())
    return found->second;
  std::vector<int64_t> key{static_cast<int64_t>(term->kind), term->target};
  const auto add = [&](const Term *part, size_t from) { return key.emplace_back(of(part, from)) >= 0; };
  const std::vector<const Term *> &operands = term->operands;
  bool shared = isAnonymous(term);
  if (term->kind == TermKind::Sequence)
    shared = add(operands[first], 0) && (first + 1 == operands.size() || add(term, first + 1));
  else
    shared = shared && std::ranges::all_of(operands, [&](const Term *operand) { return add(operand, 0); });
  for (size_t i = 0; shared && i < term->exprs.size(); ++i)
    key.push_back(of(term->exprs[i]));
  return terms[{term, first}] = shared ? intern(std::move(key)) : --lastOwn;
}

} // namespace aptc::linear
