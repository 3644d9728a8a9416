#include "aptc/Verify/Survey.h"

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
    [[fallthrough]];
  case TermKind::Lockstep:
  case TermKind::Parallel:
  case TermKind::Communicate:
    result.parallel = result.parallel ? result.parallel : &term;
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

} // namespace

Survey survey(const Module &module, std::span<const ProcessId> roots) {
  Survey result;
  Worklist<Term> terms;
  Worklist<Expr> exprs;
  if (roots.empty())
    terms.add(module.init);
  for (const ProcessId root : roots)
    terms.add(module.processes[root].body);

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

} // namespace aptc::verify
