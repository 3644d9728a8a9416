#include "aptc/Passes/Analysis.h"

namespace aptc {
namespace {

/// No variable is both free and bound in one term, so the free ones are those that nothing in the term binds.
class VariableCollector {
public:
  void add(const Expr *root) {
    std::vector<const Expr *> pending{root};
    while (!pending.empty()) {
      const Expr *expr = pending.back();
      pending.pop_back();
      if (expr->op == Op::Literal || !visited.insert(expr).second)
        continue;
      if (expr->op == Op::Var)
        used.push_back(expr->variable);
      else if (expr->op == Op::Fold)
        bound.insert({expr->variable, expr->accumulator});
      pending.insert(pending.end(), expr->operands.rbegin(), expr->operands.rend());
    }
  }

  void add(const Term *root) {
    forEachSubterm({&root, 1}, [&](const Term &term) {
      bound.insert(term.variable);
      forEachExpr(term, [&](const Expr *expr) { add(expr); });
    });
  }

  template <typename Root>
  static std::vector<const Variable *> freeIn(const Root *root) {
    VariableCollector collector;
    collector.add(root);
    std::erase_if(collector.used, [&](const Variable *variable) { return collector.bound.contains(variable); });
    return std::move(collector.used);
  }

private:
  std::vector<const Variable *> used;
  std::unordered_set<const Variable *> bound;
  std::unordered_set<const Expr *> visited;
};

} // namespace

void forEachSubterm(std::span<const Term *const> roots, const std::function<void(const Term &)> &visit) {
  std::unordered_set<const Term *> visited;
  std::vector<const Term *> pending(roots.rbegin(), roots.rend());
  while (!pending.empty()) {
    const Term *term = pending.back();
    pending.pop_back();
    if (!term || !visited.insert(term).second)
      continue;
    visit(*term);
    pending.insert(pending.end(), term->operands.rbegin(), term->operands.rend());
  }
}

void forEachSubterm(const Module &module, const std::function<void(const Term &)> &visit) {
  std::vector<const Term *> roots;
  roots.reserve(module.processes.size() + 1);
  for (const Process &process : module.processes)
    roots.push_back(process.body);
  roots.push_back(module.init);
  forEachSubterm(roots, visit);
}

void forEachExpr(const Term &term, const std::function<void(const Expr *)> &visit) {
  for (const Expr *expr : term.exprs)
    visit(expr);
  for (const Interval &interval : term.intervals) {
    visit(interval.low);
    if (interval.high)
      visit(interval.high);
  }
}

std::vector<ProcessId> calledBy(const Term *term) {
  std::vector<ProcessId> callees;
  forEachSubterm({&term, 1}, [&](const Term &subterm) {
    if (subterm.kind == TermKind::Call)
      callees.push_back(subterm.target);
  });
  return callees;
}

Graph callGraph(const Module &module) {
  Graph graph;
  for (const Process &process : module.processes)
    graph.push_back(calledBy(process.body));
  return graph;
}

std::vector<const Variable *> freeVariables(const Expr *expr) {
  return VariableCollector::freeIn(expr);
}

std::vector<const Variable *> freeVariables(const Term *term) {
  return VariableCollector::freeIn(term);
}

bool mentions(const Expr *expr, const Variable *variable) {
  return std::ranges::count(freeVariables(expr), variable) > 0;
}

bool mentions(const Term *term, const Variable *variable) {
  return std::ranges::count(freeVariables(term), variable) > 0;
}

bool isTimeCondition(Op op) {
  return op == Op::Sl || op == Op::SlGt || op == Op::Pt || op == Op::PtGt;
}

} // namespace aptc
