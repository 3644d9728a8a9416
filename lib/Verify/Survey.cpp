#include "aptc/Verify/Survey.h"

#include <algorithm>
#include <numeric>
#include <unordered_set>

namespace aptc::verify {
namespace {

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
    result.lockstep = true;
    result.parallel = result.parallel ? result.parallel : &term;
    break;
  case TermKind::Choose:
    result.chance = true;
    break;
  case TermKind::Draw:
    result.chance = true;
    if (!result.unboundedDraw && term.distribution != Distribution::UniformInt &&
        term.distribution != Distribution::Bernoulli)
      result.unboundedDraw = term.variable;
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

/// Sums, multiples and remainders of times keep their common divisor, so only the sources of times count.
int64_t ticksBroughtBy(const Expr &expr) {
  if (expr.op == Op::Sl || expr.op == Op::SlGt)
    return 1;
  if (expr.type->kind != TypeKind::Time)
    return 0;
  if (expr.op == Op::Literal && expr.value != INT64_MIN)
    return expr.value;
  return expr.op == Op::Literal || expr.op == Op::Param || expr.op == Op::Convert || expr.op == Op::Div ? 1 : 0;
}

Survey surveyFrom(const Module &module, Worklist<Term> &terms) {
  Survey result;
  Worklist<Expr> exprs;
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
    result.commonTicks = std::gcd(result.commonTicks, ticksBroughtBy(*expr));
    if (expr->op == Op::Call)
      exprs.add(module.functions[expr->value].body);
    for (const Expr *operand : expr->operands)
      exprs.add(operand);
  }
  return result;
}

} // namespace

Survey survey(const Module &module, std::span<const ProcessId> roots) {
  Worklist<Term> terms;
  if (roots.empty())
    terms.add(module.init);
  for (const ProcessId root : roots)
    terms.add(module.processes[root].body);
  return surveyFrom(module, terms);
}

Survey surveyAll(const Module &module) {
  Worklist<Term> terms;
  terms.add(module.init);
  for (const Process &process : module.processes)
    terms.add(process.body);
  return surveyFrom(module, terms);
}

} // namespace aptc::verify
