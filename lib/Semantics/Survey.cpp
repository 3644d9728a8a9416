#include "aptc/Semantics/Survey.h"

#include <algorithm>
#include <numeric>
#include <unordered_set>

namespace aptc::semantics {
namespace {

void noteDraw(Survey &result, const Variable *variable, Distribution distribution) {
  result.chance = true;
  if (!result.unboundedDraw && distribution != Distribution::UniformInt && distribution != Distribution::Bernoulli &&
      distribution != Distribution::Binomial)
    result.unboundedDraw = variable;
}

void noteTerm(Survey &result, const Term &term) {
  switch (term.kind) {
  case TermKind::Merge:
  case TermKind::Par:
    result.interleaving = result.interleaving ? result.interleaving : &term;
    result.parallel = result.parallel ? result.parallel : &term;
    break;
  case TermKind::Lockstep:
  case TermKind::Parallel:
  case TermKind::Communicate:
    result.parallel = result.parallel ? result.parallel : &term;
    break;
  case TermKind::Choose:
    result.chance = true;
    break;
  case TermKind::Draw:
    noteDraw(result, term.variable, term.distribution);
    break;
  case TermKind::Wait:
  case TermKind::Discretize:
    result.integrates = true;
    break;
  case TermKind::Integral:
    for (const Interval &interval : term.intervals)
      result.integrates |= interval.low != interval.high || !interval.lowClosed || !interval.highClosed;
    break;
  case TermKind::Sum:
    result.integrates |= term.variable->type->kind == TypeKind::Time;
    // An empty sum is `dead`.
    result.openBounds |= !term.exprs.empty() || term.variable->type->cardinality() <= 0;
    break;
  case TermKind::Dead:
  case TermKind::Timeout:
  case TermKind::Within:
  case TermKind::Initialize:
    result.openBounds = true;
    break;
  default:
    break;
  }
}

bool isOneInstant(const sys::Window &window) {
  return std::ranges::any_of(
      window.from, [&](const sys::Bound &from) { return !from.strict && std::ranges::count(window.until, from) != 0; });
}

bool makesUnits(const Expr &expr) {
  return expr.op == Op::Sl || expr.op == Op::SlGt ||
         (expr.op == Op::Convert && expr.type->kind == TypeKind::Time &&
          expr.operands[0]->type->kind != TypeKind::Time);
}

/// Nodes to look at, each once.
template <typename Node>
class Worklist {
public:
  void add(const Node *node) {
    if (node && seen.insert(node).second)
      pending.push_back(node);
  }

  /// Null when there are none.
  const Node *take() { return next < pending.size() ? pending[next++] : nullptr; }

private:
  std::unordered_set<const Node *> seen;
  std::vector<const Node *> pending;
  size_t next = 0;
};

void addQuestions(const Module &module, Worklist<Expr> &exprs) {
  const auto addPattern = [&](const Pattern &pattern) {
    for (const Expr *argument : pattern.arguments)
      exprs.add(argument);
    exprs.add(pattern.condition);
  };
  const auto addQuestion = [&](const auto &question) {
    addPattern(question.first);
    if (question.second)
      addPattern(*question.second);
  };
  std::ranges::for_each(module.measures, addQuestion);
  for (const Property &property : module.properties) {
    addQuestion(property);
    exprs.add(property.within);
  }
}

void noteSource(TimeSources &sources, const Expr &expr) {
  if (expr.type->kind != TypeKind::Time)
    return;
  if (expr.op == Op::Literal && expr.value != INT64_MIN && expr.value != INT64_MAX)
    sources.commonTicks = std::gcd(sources.commonTicks, expr.value);
  sources.useEveryTick |= expr.op == Op::Convert && isReal(expr.operands[0]);
  if (expr.op != Op::Mul && expr.op != Op::Div)
    return;
  const Expr *factor = expr.operands[expr.operands[0]->type->kind == TypeKind::Time ? 1 : 0];
  const int64_t size = factor->op == Op::Literal && factor->value != INT64_MIN ? std::abs(factor->value) : 0;
  if (expr.op == Op::Mul)
    sources.largestFactor = std::max(sources.largestFactor, size);
  else if (size == 0 || Wide{sources.divisors / std::gcd(sources.divisors, size)} * size > INT64_MAX)
    sources.useEveryTick = true;
  else
    sources.divisors = std::lcm(sources.divisors, size);
}

} // namespace

Survey survey(const Module &module, std::span<const ProcessId> roots) {
  Survey result;
  Worklist<Term> terms;
  Worklist<Expr> exprs;
  if (roots.empty())
    terms.add(module.init);
  for (const ProcessId root : roots)
    terms.add(module.processes[root].body);
  addQuestions(module, exprs);
  while (const Term *term = terms.take()) {
    noteTerm(result, *term);
    if (term->kind == TermKind::Call)
      terms.add(module.processes[term->target].body);
    // The right operand of `<|` only lends its names.
    for (const Term *operand :
         std::span(term->operands).first(term->kind == TermKind::Unless ? 1 : term->operands.size()))
      terms.add(operand);
    for (const Expr *expr : term->exprs)
      exprs.add(expr);
    for (const Interval &interval : term->intervals) {
      exprs.add(interval.low);
      exprs.add(interval.high);
    }
  }
  while (const Expr *expr = exprs.take()) {
    result.makesUnits |= makesUnits(*expr);
    if (expr->op == Op::Call)
      exprs.add(module.functions[expr->value].body);
    for (const Expr *operand : expr->operands)
      exprs.add(operand);
  }
  return result;
}

Survey survey(const sys::System &system) {
  Survey result;
  system.module().forEachExpr([&](const Expr &expr) { result.makesUnits |= makesUnits(expr); });
  for (const sys::Location &location : system.locations) {
    result.openBounds |= !location.aliveOnEntry;
    for (const sys::Invariant &invariant : location.invariants)
      for (const sys::Condition &life : invariant.alternatives)
        result.openBounds |= std::ranges::any_of(life.window.until, &sys::Bound::strict);
    for (const sys::Edge &edge : location.edges) {
      result.integrates |= !location.timeless && !isOneInstant(edge.window);
      for (const Binder &binder : edge.binders) {
        result.integrates |= !binder.isChance() && binder.variable->type->kind == TypeKind::Time;
        result.chance |= binder.isChance();
        if (binder.kind == BinderKind::Drawn)
          noteDraw(result, binder.variable, binder.distribution);
      }
    }
  }
  return result;
}

TimeSources findTimeSources(const Module &module) {
  TimeSources sources{.useEveryTick = module.timing.roundsReals};
  module.forEachExpr([&](const Expr &expr) { noteSource(sources, expr); });
  return sources;
}

} // namespace aptc::semantics
