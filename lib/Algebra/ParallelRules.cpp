// The parallel operators, over operands in head normal form.

#include "Diagnostics.h"
#include "Rewriter.h"

#include <algorithm>
#include <array>

namespace aptc::algebra {
namespace {

using namespace axiom;

/// The laws of `||` and of `|` have the same shapes. Each pair is for the left and for the right operand.
struct ParallelLaws {
  std::array<const Axiom *, 2> choice;
  std::array<const Axiom *, 2> integral;
  const Axiom *guard;
  std::array<const Axiom *, 2> dead;
  std::array<const Axiom *, 2> cannotWait;
  const Axiom *bothWait;
};

constexpr ParallelLaws lawsOfParallel{{&P7, &P8}, {&INT13, &INT14}, &GuardParallel, {&P12, &P13}, {&P9, &P10}, &P11};
constexpr ParallelLaws lawsOfCommunicate{{&C18, &C19}, {&INT15, &INT16}, &GuardCommunicate,
                                         {&C23, &C24}, {&C20, &C21},     &C22};

const Node *firstStep(const Node *atom) {
  return atom->kind == Kind::Sequence ? atom->operands[0] : atom;
}

const Node *continuation(const Node *atom) {
  return atom->kind == Kind::Sequence ? atom->operands[1] : nullptr;
}

std::vector<const Node *> actionsOf(const Node *step) {
  return step->kind == Kind::Action ? std::vector{step} : step->operands;
}

const Node *both(Terms &terms, Kind kind, const Node *x, const Node *y) {
  return x && y ? terms.make(kind, {x, y}) : x ? x : y;
}

/// Lists the ways to join two steps with at least one pair of actions, one from each, replaced by its gamma.
class Pairings {
public:
  Pairings(Terms &terms, const Node *left, const Node *next) : terms(terms), left(actionsOf(left)), next(next) {}

  /// `joined` holds what became of the first so many actions on the left.
  void extend(std::vector<const Node *> joined, const std::vector<const Node *> &right, const Expr *condition,
              bool paired) {
    terms.spend(1);
    const size_t position = joined.size();
    if (position == left.size()) {
      joined.insert(joined.end(), right.begin(), right.end());
      if (paired)
        results.push_back(terms.guard(condition, terms.then(terms.step(std::move(joined)), next)));
      return;
    }
    const Node *action = left[position];
    for (size_t i = 0; i < right.size(); ++i) {
      const std::optional<ActionId> result = gamma(action->target, right[i]->target);
      if (!result || (i > 0 && right[i] == right[i - 1]))
        continue;
      const Expr *agree = dataAgree(condition, action, right[i]);
      if (agree->op == Op::Literal && agree->value == 0)
        continue;
      std::vector<const Node *> longer = joined;
      longer.push_back(terms.make({.kind = Kind::Action, .exprs = action->exprs, .target = *result}));
      std::vector<const Node *> unpaired = right;
      unpaired.erase(unpaired.begin() + static_cast<ptrdiff_t>(i));
      extend(std::move(longer), unpaired, agree, true);
    }
    joined.push_back(action);
    extend(std::move(joined), right, condition, paired);
  }

  std::vector<const Node *> results;

private:
  [[nodiscard]] std::optional<ActionId> gamma(ActionId a, ActionId b) const {
    for (const Communication &rule : terms.module.communications) {
      if ((rule.left == a && rule.right == b) || (rule.left == b && rule.right == a))
        return rule.result;
    }
    return std::nullopt;
  }

  const Expr *dataAgree(const Expr *condition, const Node *a, const Node *b) {
    Module &module = terms.module;
    for (size_t i = 0; i < a->exprs.size(); ++i) {
      const Expr *equal = terms.math.canonical(module.expr(Op::Eq, module.boolType, {a->exprs[i], b->exprs[i]}));
      condition = fold(module, Op::And, module.boolType, {condition, equal});
    }
    return condition;
  }

  Terms &terms;
  std::vector<const Node *> left;
  const Node *next;
};

} // namespace

Rewriter::Rewrite Rewriter::parallel(const Node *term, const Scope &scope) {
  const ParallelLaws &laws = term->kind == Kind::Parallel ? lawsOfParallel : lawsOfCommunicate;
  const std::vector<const Node *> &sides = term->operands;
  for (const size_t side : {0, 1}) {
    if (sides[side]->kind == Kind::Dead)
      return {{laws.dead[side]}, sides[side]};
  }
  for (const size_t side : {0, 1}) {
    if (auto distributed = distribute(term, side, {*laws.choice[side], *laws.integral[side], *laws.guard}))
      return *distributed;
  }
  auto join = [&](const Node *x, const Node *y) { return terms.withOperands(term, {x, y}); };
  const bool leftWaits = sides[0]->kind == Kind::Delay;
  const bool rightWaits = sides[1]->kind == Kind::Delay;
  if (leftWaits && rightWaits) {
    const Node *x = sides[0]->operands[0];
    const Node *y = sides[1]->operands[0];
    const Affine gap = amount(sides[1]) - amount(sides[0]);
    const Axioms used = gap == 0 ? Axioms{laws.bothWait} : Axioms{&T2, laws.bothWait};
    return byCases(scope, {{{gap}, used, terms.withOperands(sides[0], {join(x, terms.delay(gap, y))})},
                           {{-gap - 1}, used, terms.withOperands(sides[1], {join(terms.delay(-gap, x), y)})}});
  }
  if (!leftWaits && !rightWaits)
    return joinAtoms(term);
  const Node *waiting = sides[leftWaits ? 0 : 1];
  const Node *now = leftWaits ? join(waiting->operands[0], sides[1]) : join(sides[0], waiting->operands[0]);
  return byCases(scope, {{{-amount(waiting)}, {&T1}, now},
                         {{amount(waiting) - 1}, {laws.cannotWait[leftWaits ? 1 : 0]}, terms.make(Kind::Delta)}});
}

Rewriter::Rewrite Rewriter::joinAtoms(const Node *term) {
  const Node *x = term->operands[0];
  const Node *y = term->operands[1];
  const size_t shape = (continuation(x) ? 2 : 0) + (continuation(y) ? 1 : 0);
  const Kind goesOnAs = term->kind == Kind::MergeCommunicate ? Kind::Merge : Kind::Lockstep;
  const Node *next = both(terms, goesOnAs, continuation(x), continuation(y));
  if (term->kind != Kind::Parallel)
    return {{std::array{&C14, &C15, &C16, &C17}[shape]}, communications(firstStep(x), firstStep(y), next)};

  if (x->kind == Kind::Delta || y->kind == Kind::Delta)
    return {{x->kind == Kind::Delta ? &DeltaLeft : &DeltaRight}, terms.make(Kind::Delta)};
  for (const Node *side : {x, y}) {
    if (side->kind == Kind::Draw)
      throw Refusal{diag::NoNormalForm, side->loc, "a 'draw' cannot be written as part of a joint step"};
    if (side->kind != Kind::Choose)
      continue;
    diagnostics.report(diag::NormalFormLosesWeights, side->loc);
    std::vector<const Node *> branches{terms.make(Kind::Delta)};
    for (size_t i = 0; i < side->operands.size(); ++i) {
      const Expr *weight = side->exprs[i];
      const Expr *zero = module.literal(weight->type->kind == TypeKind::Real ? module.realType : module.intType, 0);
      branches.push_back(terms.guard(fold(module, Op::Lt, module.boolType, {zero, weight}),
                                     terms.then(terms.make(Kind::Tau), side->operands[i])));
    }
    const Node *choice = terms.choice(std::move(branches));
    return {{&Choose}, terms.withOperands(term, {side == x ? choice : x, side == x ? y : choice})};
  }
  std::vector<const Node *> actions = actionsOf(firstStep(x));
  std::ranges::copy(actionsOf(firstStep(y)), std::back_inserter(actions));
  Axioms used{std::array{&P2, &P4, &P5, &P6}[shape]};
  if (firstStep(x)->kind == Kind::Tau || firstStep(y)->kind == Kind::Tau)
    used.push_back(&B3);
  else if (actions.size() > 2)
    used.push_back(&P3);
  const Node *step = terms.step(std::move(actions));
  // Two actions that are already in order only come to be seen as one step.
  return {step->operands == term->operands ? Axioms{} : std::move(used), terms.then(step, next)};
}

const Node *Rewriter::communications(const Node *left, const Node *right, const Node *next) {
  if (!left->isStep() || !right->isStep())
    return terms.make(Kind::Delta);
  Pairings pairings(terms, left, next);
  pairings.extend({}, actionsOf(right), module.literal(module.boolType, 1), false);
  // Where gamma is undefined, or the data may differ, the result is delta.
  if (std::ranges::all_of(pairings.results, [](const Node *result) { return result->kind == Kind::If; }))
    pairings.results.push_back(terms.make(Kind::Delta));
  return terms.choice(std::move(pairings.results));
}

/// Either side acts alone, or the two communicate. The last summand idles for as long as both sides can.
Rewriter::Rewrite Rewriter::merge(const Node *term, const Scope &scope) {
  const std::vector<const Node *> &all = term->operands;
  const Node *allButLast = all.size() == 2 ? all[0] : terms.make(Kind::Merge, {all.begin(), all.end() - 1});
  const std::array sides{&head(allButLast, scope), &head(all.back(), scope)};
  std::vector<const Node *> parts;
  for (const size_t side : {0, 1}) {
    for (const Summand &summand : sides[side]->summands) {
      if (!summand.atom->isIdle())
        parts.push_back(terms.make(Kind::LeftMerge, {summandTerm(terms, summand), sides[1 - side]->term}));
    }
  }
  parts.push_back(terms.make(Kind::MergeCommunicate, {sides[0]->term, sides[1]->term}));
  const Node *result = terms.choice(std::move(parts));
  record({{&Merge}, terms.make(Kind::Merge, {sides[0]->term, sides[1]->term}), result, scope});
  return {{}, result};
}

/// A step of the left side happens if the right side can idle until then, and what is left of that side goes on.
Rewriter::Rewrite Rewriter::leftMerge(const Node *term, const Scope &scope) {
  if (auto distributed = distribute(term, 0, {LeftMerge, LeftMerge, LeftMerge}))
    return *distributed;
  const Node *atom = term->operands[0];
  const Node *other = term->operands[1];
  Affine time;
  if (atom->kind == Kind::Delay) {
    time = amount(atom);
    atom = atom->operands[0];
  }
  const Node *remainder = terms.shift(time, other);
  const Node *step = terms.delay(time, mapContinuations(terms, withoutCapture(term, atom), [&](const Node *next) {
                                   return both(terms, Kind::Merge, next, remainder);
                                 }));

  const Head &idling = head(other, scope);
  const Inequalities facts = relevantFacts(other, scope);
  auto [entry, added] = lifetimesOf.try_emplace({&idling, facts});
  if (added)
    entry->second = Collector(terms, facts, other->free).lifetimes(idling.summands);
  const Lifetimes &lifetimes = entry->second;
  const Substitution atThatTime{{lifetimes.variable, math.expr(time)}};
  std::vector<const Node *> cases;
  for (Summand lifetime : lifetimes.cases) {
    if (lifetime.sums.empty() && lifetime.integrals.empty()) {
      for (Affine &inequality : lifetime.guard.inequalities)
        inequality = math.substitute(inequality, atThatTime);
      const Expr *conditions = math.expr(Guard{{}, lifetime.guard.conditions});
      if (const Node *guarded = when(scope, lifetime.guard.inequalities, terms.guard(conditions, step)))
        cases.push_back(guarded);
      continue;
    }
    // Binders that remain must not capture the variables of the step, so they get new ones.
    Substitution renaming = atThatTime;
    auto rename = [&](const Variable *&variable) {
      const Variable *fresh = terms.fresh(variable);
      renaming[std::exchange(variable, fresh)] = module.use(fresh);
    };
    std::ranges::for_each(lifetime.integrals, rename);
    std::ranges::for_each(lifetime.sums, rename, &SumBinder::variable);
    if (substitute(terms, lifetime, renaming))
      cases.push_back(underBinders(terms, lifetime, step));
  }
  return {{&LeftMerge}, terms.choice(std::move(cases))};
}

} // namespace aptc::algebra
