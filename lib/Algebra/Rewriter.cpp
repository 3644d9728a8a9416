// Selects the rule for a term, and holds what the rules share.

#include "Rewriter.h"

#include "Diagnostics.h"

#include <algorithm>

namespace aptc::algebra {
namespace {

/// How many operands must be in head normal form before an operator's rules apply.
size_t strictOperands(const Node *term) {
  switch (term->kind) {
  case Kind::Parallel:
  case Kind::Communicate:
  case Kind::MergeCommunicate:
    return 2;
  case Kind::Sequence:
    return term->operands[0]->kind == Kind::Sequence ? 0 : 1;
  case Kind::Timeout:
  case Kind::Immediate:
  case Kind::Initialize:
  case Kind::Shift:
  case Kind::Encap:
  case Kind::Hide:
  case Kind::Rename:
  case Kind::Unless:
  case Kind::Discretize:
    return 1;
  default:
    return 0;
  }
}

} // namespace

Rewriter::Descent::Descent(Rewriter &rewriter) : depth(rewriter.depth) {
  constexpr size_t maxDepth = 100'000;
  if (depth >= maxDepth)
    throw Refusal{diag::NormalFormTooDeep, {}, std::to_string(maxDepth)};
  ++depth;
}

void Rewriter::record(Equality equality) {
  if (!derivation || equality.laws.empty() || equality.left == equality.right ||
      !recorded.insert({equality.left, equality.right}).second)
    return;
  if (module.timing.relative || equality.left->isHead)
    equality.scope.start = {};
  equality.scope.facts = relevantFacts(equality.left, equality.scope);
  derivation->push_back(std::move(equality));
}

const Node *Rewriter::unfold(const Node *call) {
  const Node *body = bodyOf(call->target);
  Substitution arguments;
  for (size_t i = 0; i < call->exprs.size(); ++i)
    arguments[source.equations[call->target].parameters[i]] = call->exprs[i];
  return terms.substitute(body, arguments);
}

Rewriter::Rewrite Rewriter::rewrite(const Node *term, const Scope &scope) {
  if (term->readsStart) {
    auto read = [&](const Expr *expr) { return math.readAt(expr, scope.start); };
    return {{&axiom::Conditions}, terms.make(Terms::mapExprs(*term, read))};
  }
  if (const Node *prepared = withHeadOperands(term, scope); prepared != term)
    return {{}, prepared};

  const std::vector<const Node *> &operands = term->operands;
  switch (term->kind) {
  case Kind::Call:
    return {{&axiom::RDP}, unfold(term)};
  case Kind::Sequence:
    return sequence(term);
  case Kind::Timeout:
    return timeout(term, scope);
  case Kind::Immediate:
    return immediate(term, scope);
  case Kind::Initialize:
    return initialize(term, scope);
  case Kind::Tail:
    return {{&axiom::Shift}, terms.shift(constantForm(math.unit), operands[0])};
  case Kind::Shift:
    return shift(term, scope);
  case Kind::Discretize:
    return discretize(term, scope);
  case Kind::Lockstep:
    return {{&axiom::P1},
            terms.choice({terms.make(Kind::Parallel, operands), terms.make(Kind::Communicate, operands)})};
  case Kind::Parallel:
  case Kind::Communicate:
  case Kind::MergeCommunicate:
    return parallel(term, scope);
  case Kind::Merge:
    return merge(term, scope);
  case Kind::LeftMerge:
    return leftMerge(term, scope);
  case Kind::Encap:
  case Kind::Hide:
  case Kind::Rename:
  case Kind::Unless:
    return relabel(term);
  case Kind::Theta:
    return theta(term);
  case Kind::Wait: {
    size_t index = 0;
    while (contains(term->free, terms.standardVariable(module.timeType, index)))
      ++index;
    const Variable *time = terms.standardVariable(module.timeType, index);
    const Node *delayed = terms.delay(math.affine(time), operands[0]);
    return {{&axiom::Wait}, terms.integral(time, {math.ticks(0), nullptr, true, false}, delayed)};
  }
  case Kind::Initial:
    return {{scope.start == 0 ? &axiom::IA7 : &axiom::IA2},
            terms.substitute(operands[0], {{term->variable, math.expr(scope.start)}})};
  case Kind::If: {
    const Expr *otherwise = fold(module, Op::Not, module.boolType, term->exprs);
    return {{&axiom::If},
            terms.choice({terms.guard(term->exprs[0], operands[0]), terms.guard(otherwise, operands[1])})};
  }
  case Kind::Sum:
    return {{&axiom::Sum}, terms.choice(instances(term))};
  case Kind::Par: {
    std::vector<const Node *> components = instances(term);
    if (components.empty())
      throw Refusal{diag::NormalFormEvaluation, term->loc, "the range of this 'par' is empty"};
    return {{&axiom::Par}, components.size() == 1 ? components[0] : terms.make(Kind::Merge, std::move(components))};
  }
  case Kind::Action:
  case Kind::Step:
  case Kind::Tau:
  case Kind::Delta:
  case Kind::Dead:
  case Kind::Choose:
  case Kind::Draw:
  case Kind::Kept:
  case Kind::Choice:
  case Kind::Delay:
  case Kind::Integral:
    break;
  }
  throw std::logic_error("a term in head normal form has no rule");
}

const Node *Rewriter::withHeadOperands(const Node *term, const Scope &scope) {
  Scope inner = scope;
  if (term->kind == Kind::Initialize)
    inner.start = amount(term);
  else if (term->kind == Kind::Shift)
    inner.start = scope.start + amount(term);
  std::vector<const Node *> operands = term->operands;
  for (size_t i = 0; i < strictOperands(term); ++i) {
    if (!operands[i]->isHead)
      operands[i] = head(operands[i], inner).term;
  }
  return terms.withOperands(term, std::move(operands));
}

std::vector<const Node *> Rewriter::instances(const Node *binder) {
  const Type *type = binder->variable->type;
  const auto range = Terms::constantRange(*binder);
  if (!range && !binder->exprs.empty())
    throw Refusal{diag::NoNormalForm, binder->loc, "the number of components is not constant; try --fix-params"};
  const __int128 count = range ? static_cast<__int128>(range->second) - range->first + 1 : type->cardinality();
  terms.spend(static_cast<int64_t>(std::clamp<__int128>(count, 0, INT64_MAX / 2)));
  std::vector<Value> values = range ? std::vector<Value>() : valuesOf(type);
  for (int64_t i = 0; range && i < count; ++i)
    values.push_back({range->first + i});

  std::vector<const Node *> result;
  result.reserve(values.size());
  for (const Value &value : values)
    result.push_back(terms.substitute(binder->operands[0], {{binder->variable, constant(module, type, value)}}));
  return result;
}

/// An operand of `term` that binds a variable, renamed if need be so that the binder can move outside `term`.
const Node *Rewriter::withoutCapture(const Node *term, const Node *binder) {
  return binder->variable && contains(term->free, binder->variable) ? terms.withFreshBinder(binder) : binder;
}

std::optional<Rewriter::Rewrite> Rewriter::distribute(const Node *term, size_t position, const DistributiveLaws &laws) {
  const Node *operand = term->operands[position];
  if (operand->isAtom() || operand->kind == Kind::Delay)
    return std::nullopt;
  operand = withoutCapture(term, operand);
  std::vector<const Node *> parts = operand->operands;
  for (size_t i = 0; i < (operand->kind == Kind::Choice ? parts.size() : 1); ++i) {
    std::vector<const Node *> operands = term->operands;
    operands[position] = parts[i];
    parts[i] = terms.withOperands(term, std::move(operands));
  }
  const Axiom *law = &axiom::Sum;
  if (operand->kind != Kind::Sum)
    law = operand->kind == Kind::Choice ? &laws.choice : operand->kind == Kind::If ? &laws.guard : &laws.integral;
  return Rewrite{{law}, terms.withOperands(operand, std::move(parts))};
}

/// `[condition] -> term`, without the part of the condition that is known. Null if it is known to be false.
const Node *Rewriter::when(const Scope &scope, Inequalities condition, const Node *term) {
  if (!tidy(condition))
    return nullptr;
  std::erase_if(condition, [&](const Affine &inequality) { return math.implies(scope.facts, inequality); });
  if (condition.empty())
    return term;
  Inequalities all = scope.facts;
  all.insert(all.end(), condition.begin(), condition.end());
  return math.satisfiable(std::move(all)) ? terms.guard(math.expr(Guard{std::move(condition)}), term) : nullptr;
}

Rewriter::Rewrite Rewriter::byCases(const Scope &scope, const std::vector<Case> &cases) {
  Axioms laws;
  std::vector<const Node *> results;
  for (const Case &each : cases) {
    const Node *result = when(scope, each.condition, each.result);
    if (!result)
      continue;
    results.push_back(result);
    std::ranges::copy_if(each.laws, std::back_inserter(laws),
                         [&](const Axiom *law) { return std::ranges::count(laws, law) == 0; });
  }
  if (laws.empty())
    laws.push_back(&axiom::SGC2);
  return {std::move(laws), terms.choice(std::move(results))};
}

} // namespace aptc::algebra
