// Discretization, by the paper's transition rules: its axiom for a delay forgets where in a slice the delay ends.

#include "Diagnostics.h"
#include "Rewriter.h"

#include <algorithm>

namespace aptc::algebra {

/// An atom that happens `elapsed` into its slice, although its operand of discretize had it at `phase`.
const Node *Rewriter::inSlice(const Node *atom, const Affine &elapsed, const Affine &phase) {
  if (atom->variable)
    atom = terms.withFreshBinder(atom);
  return mapContinuations(terms, atom, [&](const Node *next) {
    // The delay of 0 makes `next` start at `phase`, not at the time at which the step really happens.
    return next ? terms.shift(elapsed, terms.timed(Kind::Discretize, phase, terms.timed(Kind::Delay, {}, next)))
                : nullptr;
  });
}

const Node *Rewriter::discretizeAtom(const Node *atom, const Affine &slice, const Affine &phase) {
  const Variable *elapsed = terms.fresh(terms.standardVariable(module.timeType, 0));
  const Node *anywhere = terms.delay(math.affine(elapsed), inSlice(atom, math.affine(elapsed), phase));
  return terms.delay(slice, terms.integral(elapsed, {math.ticks(0), math.ticks(math.unit), true, false}, anywhere));
}

/// For `integral v in [l, inf) . delay(v, atoms)`. From the first whole slice on, the atoms can happen at any time,
/// and v is any point of that time's slice. Null if the operand has another shape.
const Node *Rewriter::discretizeEndless(const Node *term) {
  const Node *integral = withoutCapture(term, term->operands[0]);
  if (integral->kind != Kind::Integral || integral->intervals.size() != 1 || integral->intervals[0].high)
    return nullptr;
  const Node *delay = integral->operands[0];
  if (delay->kind != Kind::Delay || delay->exprs[0] != module.use(integral->variable))
    return nullptr;
  const Node *body = delay->operands[0];
  std::vector<const Node *> atoms = body->kind == Kind::Choice ? body->operands : std::vector{body};
  if (!std::ranges::all_of(atoms, &Node::isAtom))
    return nullptr;

  const Affine offset = amount(term);
  Interval early = integral->intervals[0];
  const Affine firstWhole = math.floor(offset + math.affine(early.low) + (math.unit - (early.lowClosed ? 1 : 0)));
  early.high = math.expr(firstWhole - offset);
  early.highClosed = false;

  const Variable *time = terms.fresh(integral->variable);
  const Variable *phase = terms.fresh(integral->variable);
  const Affine slice = math.floor(math.affine(time));
  const Substitution point{{integral->variable, math.expr(slice + math.affine(phase) - offset)}};
  for (const Node *&atom : atoms)
    atom = inSlice(terms.substitute(atom, point), math.affine(time) - slice, math.affine(phase));
  const Node *late = terms.delay(math.affine(time), terms.choice(std::move(atoms)));
  late = terms.integral(phase, {math.ticks(0), math.ticks(math.unit), true, false}, late);
  late = terms.integral(time, {math.expr(firstWhole), nullptr, true, false}, late);
  return terms.choice({terms.withOperands(term, {terms.integral(integral->variable, early, delay)}), late});
}

Rewriter::Rewrite Rewriter::discretize(const Node *term, const Scope &scope) {
  using axiom::Discretize;
  if (math.unit == 0)
    throw Refusal{diag::NoNormalForm, term->loc, "the resolution does not divide a time slice"};
  if (const Node *endless = discretizeEndless(term))
    return {{&Discretize}, endless};
  if (auto distributed = distribute(term, 0, {Discretize, Discretize, Discretize}))
    return *distributed;
  const Node *operand = term->operands[0];
  const Affine offset = amount(term);
  if (operand->kind == Kind::Dead)
    return {{&Discretize}, operand};
  if (operand->kind == Kind::Delay) {
    const Node *inner = operand->operands[0];
    const Affine end = offset + amount(operand);
    std::vector<Case> cases{{{}, {&Discretize}, terms.timed(Kind::Discretize, end, inner)}};
    // Each slice in which the delay is still running is idled through.
    if (!inner->isAtom() || inner->kind == Kind::Dead)
      cases.push_back({{amount(operand) - 1}, {}, terms.timed(Kind::Discretize, end - 1, terms.make(Kind::Delta))});
    return byCases(scope, cases);
  }

  // One case for each slice keeps times linear. Where there are too many, the slice is computed with `mod`.
  constexpr int64_t maxSlices = 1000;
  const auto [least, greatest] = math.range(scope.facts, offset);
  if (!least || !greatest || *greatest / math.unit - *least / math.unit > maxSlices) {
    const Affine slice = math.floor(offset);
    return {{&Discretize}, discretizeAtom(operand, slice, offset - slice)};
  }
  std::vector<Case> cases;
  for (int64_t index = floorDivide(*least, math.unit); index <= floorDivide(*greatest, math.unit); ++index) {
    const Affine slice = constantForm(index) * math.unit;
    const Affine phase = offset - slice;
    cases.push_back(
        {{phase, constantForm(math.unit - 1) - phase}, {&Discretize}, discretizeAtom(operand, slice, phase)});
  }
  return byCases(scope, cases);
}

} // namespace aptc::algebra
