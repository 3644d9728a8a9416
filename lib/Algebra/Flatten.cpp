// Drives the rules until a term is a list of summands.

#include "Diagnostics.h"
#include "Rewriter.h"

#include <algorithm>

namespace aptc::algebra {

/// Walks the choices, delays, guards and binders at the top of a term, and rewrites whatever else it meets there.
class Rewriter::Flattener {
public:
  Flattener(Rewriter &rewriter, const Scope &root, const Variables &outer, Collector &collector)
      : rewriter(rewriter), terms(rewriter.terms), math(rewriter.math), root(root), outer(outer), collector(collector) {
  }

  /// Adds the summands of `term` under `prefix`. For a derivation, returns the term with the rewrites in place.
  const Node *flatten(const Node *term, const Summand &prefix) {
    const Descent descent(rewriter);
    while (!isStructure(term)) {
      if (rewriter.keeps && rewriter.keeps(term, prefix.delayed)) {
        term = terms.make(Kind::Kept, {term});
        break;
      }
      checkConstants(term);
      const Scope scope = scopeOf(prefix);
      Rewrite step = rewriter.rewrite(term, scope);
      rewriter.record({std::move(step.laws), term, step.result, scope});
      term = step.result;
    }
    checkConstants(term);
    switch (term->kind) {
    case Kind::Choice:
      return flattenChoice(term, prefix);
    case Kind::Delay:
      return flattenDelay(term, prefix);
    case Kind::If:
      return flattenGuard(term, prefix);
    case Kind::Sum:
    case Kind::Integral:
      return flattenBinder(term, prefix);
    default:
      addAtom(term, prefix);
      return term;
    }
  }

  std::vector<Summand> summands;

private:
  [[nodiscard]] bool isStructure(const Node *term) const {
    if (term->isHead || term->readsStart)
      return term->isHead;
    return term->kind == Kind::Choice || term->kind == Kind::Delay || term->kind == Kind::Integral ||
           (term->kind == Kind::If && term->operands[1]->kind == Kind::Dead) ||
           (term->kind == Kind::Sum && !terms.expands(*term));
  }

  [[nodiscard]] Scope scopeOf(const Summand &prefix) const {
    Scope scope{root.facts, prefix.delayed ? Affine{} : root.start};
    scope.facts.insert(scope.facts.end(), prefix.guard.inequalities.begin(), prefix.guard.inequalities.end());
    return scope;
  }

  /// A closed expression that folding has left as it is fails whenever it is evaluated.
  void checkConstants(const Node *term) {
    if (term->kind == Kind::Sequence && term->isHead)
      term = term->operands[0];
    for (const Expr *expr : term->exprs) {
      if (isConstant(expr) || !math.uses(expr).variables.empty())
        continue;
      Evaluator evaluator(terms.module);
      if (!evaluator.evaluate(expr) && evaluator.failure().kind == EvaluationFailure::Kind::Error)
        throw Refusal{diag::NormalFormEvaluation, term->loc, evaluator.failure().message};
    }
    const bool timed = term->kind == Kind::Delay || term->kind == Kind::Timeout || term->kind == Kind::Initialize;
    if (timed && term->exprs[0]->op == Op::Literal && term->exprs[0]->value < 0)
      throw Refusal{diag::NormalFormEvaluation, term->loc, "this amount of time is negative"};
  }

  const Node *rebuilt(const Node *term, std::vector<const Node *> operands) {
    return rewriter.derivation ? terms.withOperands(term, std::move(operands)) : term;
  }

  void addAtom(const Node *atom, const Summand &prefix) {
    if (atom->kind == Kind::Dead)
      return collector.use(prefix.delayed ? axiom::T7 : axiom::A6ID);
    if (atom->kind == Kind::Delta)
      collector.use(axiom::A6a);
    summands.push_back(prefix);
    summands.back().atom = atom;
  }

  const Node *flattenChoice(const Node *term, const Summand &prefix) {
    collector.use(axiom::A1);
    collector.use(axiom::A2);
    if (prefix.delayed)
      collector.use(axiom::T3);
    if (!prefix.isUnconditional())
      collector.use(prefix.integrals.empty() ? axiom::SGC4 : axiom::INT11);
    std::vector<const Node *> operands;
    operands.reserve(term->operands.size());
    for (const Node *operand : term->operands)
      operands.push_back(flatten(operand, prefix));
    return rebuilt(term, std::move(operands));
  }

  const Node *flattenDelay(const Node *term, Summand prefix) {
    const Affine amount = rewriter.amount(term);
    if (amount == 0)
      collector.use(axiom::T1);
    else if (prefix.delayed)
      collector.use(axiom::T2);
    else if (!summands.empty())
      collector.use(axiom::T3);
    prefix.time = prefix.time + amount;
    prefix.delayed = true;
    // The delay passes even if no summand of its operand is possible.
    const Node *operand = term->operands[0];
    if (!operand->isHead || !operand->isAtom() || operand->kind == Kind::Dead) {
      summands.push_back(prefix);
      summands.back().atom = terms.make(Kind::Dead);
    }
    return rebuilt(term, {flatten(operand, prefix)});
  }

  bool isPossible(Summand &prefix) {
    return tidy(prefix.guard.inequalities) && math.satisfiable(scopeOf(prefix).facts);
  }

  const Node *flattenGuard(const Node *term, Summand prefix) {
    const bool nested = prefix.guard != Guard{};
    if (!math.assume(prefix.guard, term->exprs[0]) || !isPossible(prefix)) {
      collector.use(axiom::SGC2);
      return term;
    }
    if (term->exprs[0]->op == Op::Literal)
      collector.use(axiom::SGC1);
    else if (nested)
      collector.use(prefix.integrals.empty() ? axiom::SGC7 : axiom::INT4);
    return rebuilt(term, {flatten(term->operands[0], prefix), term->operands[1]});
  }

  const Node *flattenBinder(const Node *term, const Summand &prefix) {
    if (prefix.binds(term->variable) || contains(outer, term->variable))
      term = terms.withFreshBinder(term);
    if (term->kind == Kind::Sum) {
      Summand inner = prefix;
      inner.sums.push_back({term->variable, term->exprs});
      return rebuilt(term, {flatten(term->operands[0], inner)});
    }
    if (term->intervals.size() != 1) {
      collector.use(term->intervals.empty() ? axiom::INT2 : axiom::INT4);
      std::vector<const Node *> parts;
      for (const Interval &interval : term->intervals)
        parts.push_back(flattenBinder(terms.integral(term->variable, interval, term->operands[0]), prefix));
      return terms.choice(std::move(parts));
    }
    const Interval &interval = term->intervals[0];
    const Affine value = math.affine(term->variable);
    Summand inner = prefix;
    inner.integrals.push_back(term->variable);
    inner.guard.inequalities.push_back(value - math.affine(interval.low) - (interval.lowClosed ? 0 : 1));
    if (interval.high)
      inner.guard.inequalities.push_back(math.affine(interval.high) - value - (interval.highClosed ? 0 : 1));
    if (isPossible(inner))
      return rebuilt(term, {flatten(term->operands[0], inner)});
    collector.use(axiom::INT2);
    return term;
  }

  Rewriter &rewriter;
  Terms &terms;
  Arithmetic &math;
  const Scope &root;
  const Variables &outer;
  Collector &collector;
};

namespace {

Variables variablesOf(Arithmetic &math, const Node *term, const Affine &start) {
  Variables variables = term->free;
  for (const Affine::Term &part : start.terms)
    addAll(variables, math.uses(part.atom).variables);
  return variables;
}

} // namespace

Inequalities Rewriter::relevantFacts(const Node *term, const Scope &scope) {
  const Variables variables = variablesOf(math, term, scope.start);
  if (scope.facts.empty() || (variables.empty() && !term->symbolic && isConstant(scope.start)))
    return {};
  return math.project(scope.facts, variables);
}

const Head &Rewriter::head(const Node *term, const Scope &outside) {
  Scope scope{outside.facts, module.timing.relative || term->isHead ? Affine{} : outside.start};
  scope.facts = relevantFacts(term, scope);
  const Head *&known = headOf[{term, scope.start, scope.facts}];
  if (known)
    return *known;

  const Variables outer = variablesOf(math, term, scope.start);
  Collector collector(terms, scope.facts, outer);
  Flattener flattener(*this, scope, outer, collector);
  const Node *rewritten = flattener.flatten(term, {});
  Head result{collector.collect(std::move(flattener.summands))};
  result.term = sumTerm(terms, result.summands);
  // With no law at work, two ways of writing one set of ticks remain: `[0, 1)` and `[0, 0.75]`.
  record({collector.used.empty() ? Axioms{&axiom::Grid} : collector.used, rewritten, result.term, scope});
  known = &heads.emplace_back(std::move(result));
  headOf.try_emplace({known->term, Affine{}, relevantFacts(known->term, {scope.facts})}, known);
  return *known;
}

} // namespace aptc::algebra
