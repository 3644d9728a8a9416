// Encapsulation, abstraction, renaming, unless and conflict elimination.

#include "Rewriter.h"

#include <algorithm>

namespace aptc::algebra {
namespace {

using namespace axiom;

/// The operators that act on each action by its name have laws of the same shapes.
struct RelabelLaws {
  const Axiom &dead, &unnamed, &named, &choice, &sequence, &step, &delay, &integral, &guard;
};

RelabelLaws lawsOf(Kind kind) {
  switch (kind) {
  case Kind::Encap:
    return {D3, D1, D2, D4, D5, D6, D7, INT17, GuardEncap};
  case Kind::Hide:
    return {TI0, TI1, TI2, TI4, TI5, TI6, TI3, Distribute, Distribute};
  case Kind::Rename:
    return {RN2, RN1, RN1, RN3, RN4, RN5, RNDelay, Distribute, Distribute};
  default:
    return {Distribute, U32, U31, U36, U37, U38, Distribute, INT19, GuardUnless};
  }
}

} // namespace

Conflicts::Silenced Rewriter::silenced(const Node *term) {
  if (term->kind == Kind::Action)
    return conflicts.silencedByAction(term->target);
  if (term->kind == Kind::Call)
    return conflicts.silencedByProcess(term->target);
  auto [entry, added] = silencedOf.try_emplace(term);
  Conflicts::Silenced &result = entry->second;
  for (size_t i = 0; added && i < term->operands.size(); ++i)
    result = conflicts.both(result, silenced(term->operands[i]));
  return result;
}

const Labels *Rewriter::silencedBy(const Node *term) {
  Labels labels;
  if (const Conflicts::Silenced actions = silenced(term)) {
    for (ActionId action : *actions)
      labels[action] = action;
  }
  return terms.intern(std::move(labels));
}

Rewriter::Rewrite Rewriter::relabel(const Node *term) {
  const RelabelLaws laws = lawsOf(term->kind);
  if (auto distributed = distribute(term, 0, {laws.choice, laws.integral, laws.guard}))
    return *distributed;
  auto inside = [&](const Node *part) {
    std::vector<const Node *> operands = term->operands;
    operands[0] = part;
    return terms.withOperands(term, std::move(operands));
  };
  const Node *operand = withoutCapture(term, term->operands[0]);
  switch (operand->kind) {
  case Kind::Dead:
    return {{&laws.dead}, operand};
  case Kind::Delta:
    return {{term->kind == Kind::Unless ? &U35 : &laws.unnamed}, operand};
  case Kind::Delay:
    return {{&laws.delay}, terms.withOperands(operand, {inside(operand->operands[0])})};
  case Kind::Sequence:
    return {{&laws.sequence}, terms.then(inside(operand->operands[0]), inside(operand->operands[1]))};
  case Kind::Choose:
  case Kind::Draw:
    return {{&Choose}, mapContinuations(terms, operand, inside)};
  default:
    break;
  }

  const Labels &labels = term->kind == Kind::Unless ? *silencedBy(term->operands[1]) : *term->labels;
  Axioms used = operand->kind == Kind::Step ? Axioms{&laws.step} : Axioms{};
  std::vector<const Node *> actions;
  bool anyNamed = false;
  for (const Node *action : operand->kind == Kind::Action ? std::vector{operand} : operand->operands) {
    const auto label = labels.find(action->target);
    anyNamed |= label != labels.end();
    if (label == labels.end())
      actions.push_back(action);
    else if (term->kind == Kind::Rename)
      actions.push_back(terms.make({.kind = Kind::Action, .exprs = action->exprs, .target = label->second}));
  }
  used.push_back(anyNamed ? &laws.named : &laws.unnamed);
  if (anyNamed && term->kind == Kind::Unless && !module.order.empty())
    used.push_back(&U33);
  return {std::move(used),
          anyNamed && term->kind == Kind::Encap ? terms.make(Kind::Delta) : terms.step(std::move(actions))};
}

/// Theta depends on how its operand is written, so it moves inwards before anything inside is rewritten.
Rewriter::Rewrite Rewriter::theta(const Node *term) {
  const Node *operand = term->operands[0];
  const std::vector<const Node *> &parts = operand->operands;
  auto inside = [&](const Node *part) { return terms.make(Kind::Theta, {part}); };
  auto yields = [&](const Node *x, const Node *y) { return terms.make(Kind::Unless, {inside(x), y}); };
  auto split = [&](size_t count) {
    auto group = [&](std::vector<const Node *> members) {
      return members.size() == 1 ? members[0] : terms.make(operand->kind, std::move(members));
    };
    const auto middle = parts.begin() + static_cast<ptrdiff_t>(count);
    return std::pair(group({parts.begin(), middle}), group({middle, parts.end()}));
  };
  if (operand->isStep() || operand->isIdle())
    return {{operand->kind == Kind::Dead ? &CE26 : &CE25}, operand};
  if (!silenced(operand))
    return {{&NoConflict}, operand};

  const Axiom *law = &Distribute;
  switch (operand->kind) {
  case Kind::Call:
    return {{&RDP}, inside(unfold(operand))};
  case Kind::Theta:
    return {{law}, operand};
  case Kind::Unless:
    return {{law}, yields(parts[0], parts[1])};
  case Kind::Choice: {
    // Each summand yields to all the others however the choice associates, and halving keeps the result small.
    const auto [x, y] = split((parts.size() + 1) / 2);
    return {{&CE27}, terms.choice({yields(x, y), yields(y, x)})};
  }
  case Kind::Merge:
  case Kind::Lockstep:
  case Kind::Parallel:
  case Kind::Communicate: {
    const auto [x, y] = split(parts.size() - 1);
    return {{operand->kind == Kind::Communicate ? &CE30 : &CE29},
            terms.choice({terms.make(operand->kind, {yields(x, y), y}), terms.make(operand->kind, {x, yields(y, x)})})};
  }
  case Kind::Sequence:
    law = &CE28;
    break;
  case Kind::Integral:
    law = &INT18;
    break;
  case Kind::Initial:
    law = &IA15;
    break;
  case Kind::If:
    law = &GuardTheta;
    break;
  default:
    break;
  }
  std::vector<const Node *> operands = parts;
  for (const Node *&part : operands)
    part = operand->kind == Kind::If && part->kind == Kind::Dead ? part : inside(part);
  return {{law}, terms.withOperands(operand, std::move(operands))};
}

} // namespace aptc::algebra
