// Sequential composition and the operators on time, over an operand in head normal form.

#include "Rewriter.h"

namespace aptc::algebra {

using namespace axiom;

Rewriter::Rewrite Rewriter::sequence(const Node *term) {
  const Node *first = term->operands[0];
  const Node *next = term->operands[1];
  if (first->kind == Kind::Sequence)
    return {{&A5}, terms.then(first->operands[0], terms.then(first->operands[1], next))};
  if (auto distributed = distribute(term, 0, {A4, INT12, SGC5}))
    return *distributed;
  switch (first->kind) {
  case Kind::Dead:
    return {{&A7ID}, first};
  case Kind::Delta:
    return {{&A7}, first};
  case Kind::Kept:
    return {{}, terms.make(Kind::Kept, {terms.then(first->operands[0], next)})};
  case Kind::Delay:
    if (module.timing.relative)
      return {{&DelayThen}, terms.withOperands(first, {terms.then(first->operands[0], next)})};
    if (first->operands[0]->kind == Kind::Dead)
      return {{&T6}, first};
    // Under the delay the origin has moved, so only the part of `next` from then on is left.
    return {{&DelayThen},
            terms.withOperands(first, {terms.then(first->operands[0], terms.shift(amount(first), next))})};
  default:
    return {{&Choose},
            mapContinuations(terms, withoutCapture(term, first), [&](const Node *x) { return terms.then(x, next); })};
  }
}

Rewriter::Rewrite Rewriter::timeout(const Node *term, const Scope &scope) {
  const Node *operand = term->operands[0];
  const Affine limit = amount(term);
  const Node *dead = terms.make(Kind::Dead);
  if (limit == 0)
    return {{&TO1}, dead};
  if (auto distributed = distribute(term, 0, {TO4, TO6, GuardTimeout}))
    return *distributed;
  if (operand == dead)
    return {{&TO0}, dead};
  if (operand->kind != Kind::Delay) {
    const Axioms laws = operand->kind == Kind::Sequence ? Axioms{&TO5, &TO2} : Axioms{&TO2};
    return byCases(scope, {{{limit - 1}, laws, operand}, {{-limit}, {&TO1}, dead}});
  }
  const Affine left = limit - amount(operand);
  const Node *inTime = terms.withOperands(operand, {terms.timed(Kind::Timeout, left, operand->operands[0])});
  return byCases(scope, {{{left - 1}, {&TO3}, inTime}, {{-left}, {&T2, &TO3, &TO1}, terms.delay(limit, dead)}});
}

Rewriter::Rewrite Rewriter::immediate(const Node *term, const Scope &scope) {
  const Node *operand = term->operands[0];
  if (module.timing.discrete)
    return {{&Grid}, terms.timed(Kind::Timeout, constantForm(1), operand)};
  if (auto distributed = distribute(term, 0, {U3, U5, GuardImmediate}))
    return *distributed;
  if (operand->kind == Kind::Sequence)
    return {{&U4, &U1}, operand};
  if (operand->kind != Kind::Delay)
    return {{operand->kind == Kind::Dead ? &U0 : &U1}, operand};
  const Affine delay = amount(operand);
  return byCases(scope, {{{-delay}, {&T1}, terms.withOperands(term, operand->operands)},
                         {{delay - 1}, {&U2}, terms.make(Kind::Delta)}});
}

Rewriter::Rewrite Rewriter::initialize(const Node *term, const Scope &scope) {
  const Node *operand = term->operands[0];
  const Affine from = amount(term);
  const Node *idle = terms.delay(from, terms.make(Kind::Dead));
  if (from == 0)
    return {{&I1}, operand};
  if (auto distributed = distribute(term, 0, {I4, I6, GuardInitialize})) {
    // The delay passes even if the guard is false or the range is empty.
    if (operand->kind != Kind::Choice)
      distributed->result = terms.choice({distributed->result, idle});
    return *distributed;
  }
  if (operand->kind == Kind::Dead)
    return {{&I0}, idle};
  if (operand->kind != Kind::Delay) {
    const Axioms laws = operand->kind == Kind::Sequence ? Axioms{&I5, &I2} : Axioms{&I2};
    return byCases(scope, {{{-from}, {&I1}, operand}, {{from - 1}, laws, idle}});
  }
  const Affine left = from - amount(operand);
  const Node *later = terms.withOperands(operand, {terms.timed(Kind::Initialize, left, operand->operands[0])});
  return byCases(scope, {{{-left}, {&T2, &I3, &I1}, operand}, {{left - 1}, {&I3}, later}});
}

Rewriter::Rewrite Rewriter::shift(const Node *term, const Scope &scope) {
  const Node *operand = term->operands[0];
  const Affine elapsed = amount(term);
  // The paper has this operator for whole slices of discrete absolute time.
  const bool isTail = module.timing.discrete && !module.timing.relative && isConstant(elapsed) && elapsed.constant > 0;
  auto law = [&](const Axiom &ofTail) { return isTail ? &ofTail : &Shift; };
  if (auto distributed = distribute(term, 0, {*law(TST3), Shift, Shift}))
    return *distributed;
  if (operand->kind == Kind::Dead)
    return {{law(TST0)}, operand};
  if (operand->kind != Kind::Delay) {
    const Node *ahead = math.implies(scope.facts, elapsed) ? operand : terms.delay(-elapsed, operand);
    return byCases(scope, {{{-elapsed}, {&Shift}, ahead}, {{elapsed - 1}, {law(TST1)}, terms.make(Kind::Dead)}});
  }
  const Affine left = amount(operand) - elapsed;
  const Node *inner = operand->operands[0];
  return byCases(
      scope, {{{left}, {law(TST2)}, terms.delay(left, inner)}, {{-left - 1}, {law(TST2)}, terms.shift(-left, inner)}});
}

} // namespace aptc::algebra
