#include "Sharing.h"

#include <algorithm>
#include <functional>

namespace aptc {
namespace {

struct Reads {
  std::vector<const Variable *> variables;
  bool time = false;
};

Reads readsOf(const Expr *root) {
  Reads reads;
  std::unordered_set<const Variable *> bound;
  std::unordered_set<const Expr *> seen;
  for (std::vector pending{root}; !pending.empty();) {
    const Expr *expr = pending.back();
    pending.pop_back();
    if (!seen.insert(expr).second)
      continue;
    reads.time |= readsStartTime(expr->op);
    if (expr->op == Op::Var)
      reads.variables.push_back(expr->variable);
    else if (expr->op == Op::Fold)
      bound.insert({expr->variable, expr->accumulator});
    pending.insert(pending.end(), expr->operands.rbegin(), expr->operands.rend());
  }
  std::erase_if(reads.variables, [&](const Variable *variable) { return bound.contains(variable); });
  return reads;
}

} // namespace

bool isOpen(const Expr *expr) {
  const Reads reads = readsOf(expr);
  return reads.time || !reads.variables.empty();
}

uint32_t Sharing::costOf(const Expr *expr) {
  constexpr uint32_t Endless = 2 * MostCopied;
  // A function that is met again while it is weighed, or that is still being checked, is recursive.
  if (const auto [entry, isNew] = costs.try_emplace(expr, Endless); !isNew)
    return entry->second;
  uint32_t cost = 1;
  if (const Expr *body = expr->op == Op::Call ? module.functions[expr->value].body : nullptr; expr->op == Op::Call)
    cost = body ? costOf(body) : Endless;
  for (const Expr *operand : isConstant(expr) ? std::vector<const Expr *>() : expr->operands)
    cost = std::min(cost + costOf(operand), Endless);
  return costs[expr] = std::min(expr->op == Op::Fold ? 8 * cost : cost, Endless);
}

Sharing::Use Sharing::useOf(const Expr *expr, const Variable *variable, Uses &known) {
  if (expr->operands.empty())
    return expr->variable == variable ? Use{1, true} : Use{};
  if (const auto found = known.find(expr); found != known.end())
    return found->second;
  std::vector<Use> parts;
  parts.reserve(expr->operands.size());
  for (const Expr *operand : expr->operands)
    parts.push_back(useOf(operand, variable, known));
  if (expr->op == Op::If)
    parts[1].isSure = parts[2].isSure = parts[1].isSure && parts[2].isSure;
  if (expr->op == Op::And || expr->op == Op::Or)
    parts[1].isSure = false;
  if (expr->op == Op::Fold) {
    const Expr *low = expr->operands[1];
    const Expr *high = expr->operands[2];
    parts[3].isSure &= low->op == Op::Literal && high->op == Op::Literal && low->value <= high->value;
    parts[3].count *= 2;
  }
  Use use;
  for (const Use &part : parts)
    use = {static_cast<uint8_t>(std::min(use.count + part.count, 2)), use.isSure || part.isSure};
  return known[expr] = use;
}

const Expr *Sharing::asCall(const Expr *expr, Open open) {
  const Shared &shared = open.back();
  if (readsOf(expr).time)
    return nullptr;
  // An argument is always computed, so an outer value that may not be needed goes into the function instead.
  for (Open outer = open.first(open.size() - 1); !outer.empty(); outer = outer.first(outer.size() - 1))
    if (Uses known; !useOf(expr, outer.back().variable, known).isSure)
      expr = close(expr, outer);
  Function function{.name = "with_" + shared.variable->name, .result = expr->type, .loc = shared.variable->loc};
  std::vector<const Expr *> arguments;
  Substitution parameters;
  for (const Variable *variable : readsOf(expr).variables) {
    function.parameters.push_back(module.addVariable(variable->name, variable->type, variable->loc));
    parameters[variable] = module.use(function.parameters.back());
    arguments.push_back(variable == shared.variable ? shared.value : module.use(variable));
  }
  function.body = substitute(module, expr, parameters);
  return module.expr({.op = Op::Call,
                      .type = expr->type,
                      .operands = std::move(arguments),
                      .value = build.addFunction(std::move(function)),
                      .loc = shared.variable->loc});
}

const Expr *Sharing::close(const Expr *root, Open open) {
  const Shared &shared = open.back();
  Uses known;
  std::unordered_map<const Expr *, const Expr *> closed;
  const std::function<const Expr *(const Expr *)> rewrite = [&](const Expr *expr) {
    const Use use = useOf(expr, shared.variable, known);
    if (use.count == 0 || expr->op == Op::Var)
      return use.count == 0 ? expr : shared.value;
    if (const auto found = closed.find(expr); found != closed.end())
      return found->second;
    // The function is as small as it can be, and leaves the operations around it where they were.
    const auto usesIt = [&](const Expr *operand) { return useOf(operand, shared.variable, known).count > 0; };
    const bool meets = std::ranges::count_if(expr->operands, usesIt) > 1 || expr->op == Op::Fold;
    const Expr *result = use.count > 1 && use.isSure && meets ? asCall(expr, open) : nullptr;
    if (result == nullptr) {
      Expr copy = *expr;
      std::ranges::transform(expr->operands, copy.operands.begin(), rewrite);
      result = module.expr(std::move(copy));
    }
    return closed[expr] = result;
  };
  return rewrite(root);
}

} // namespace aptc
