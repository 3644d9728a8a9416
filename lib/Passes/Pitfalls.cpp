// Warns of specifications that are legal, but seldom mean what their author wanted.

#include "Pitfalls.h"

#include "Diagnostics.h"
#include "Uses.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Analysis.h"
#include "aptc/Passes/Conflicts.h"
#include "aptc/Passes/Passes.h"

#include <algorithm>
#include <set>
#include <unordered_map>

namespace aptc {
namespace {

/// Follows each drawn real, through arithmetic and the arguments of calls, to the places where it becomes a time.
void warnOfRoundedDraws(const Module &module, Diagnostics &diagnostics) {
  std::vector<const Term *> draws;
  std::unordered_map<const Expr *, std::vector<const Expr *>> flowsTo;
  std::unordered_map<const Variable *, const Expr *> useOf;
  std::unordered_map<const Expr *, std::vector<const Variable *>> passedAs;
  std::unordered_set<const Expr *> visited;
  const auto pass = [&](const std::vector<const Expr *> &arguments, const std::vector<const Variable *> &parameters) {
    for (size_t i = 0; i < arguments.size(); ++i)
      passedAs[arguments[i]].push_back(parameters[i]);
  };
  const std::function<void(const Expr *)> visit = [&](const Expr *expr) {
    if (!visited.insert(expr).second)
      return;
    if (expr->op == Op::Var)
      useOf[expr->variable] = expr;
    if (expr->op == Op::Call)
      pass(expr->operands, module.functions[expr->value].parameters);
    for (const Expr *operand : expr->operands) {
      if (operand->type == module.realType)
        flowsTo[operand].push_back(expr);
      visit(operand);
    }
  };
  forEachSubterm(module, [&](const Term &term) {
    if (term.kind == TermKind::Draw && term.variable->type == module.realType)
      draws.push_back(&term);
  });
  if (draws.empty())
    return;
  forEachSubterm(module, [&](const Term &term) {
    if (term.kind == TermKind::Call)
      pass(term.exprs, module.processes[term.target].parameters);
    forEachExpr(term, visit);
  });
  for (const Function &function : module.functions)
    visit(function.body);

  visited.clear();
  for (const Term *draw : draws) {
    for (std::vector pending{useOf[draw->variable]}; !pending.empty();) {
      const Expr *expr = pending.back();
      pending.pop_back();
      if (!expr || !visited.insert(expr).second)
        continue;
      if (expr->op == Op::Convert && expr->type == module.timeType)
        noteUses(diagnostics.report(diag::RoundedDraw, expr->loc, draw->variable->name), module, draw)
            .note(diag::RoundedDrawRepair, {}, module.timing.relative ? "relative" : "absolute",
                  printExpr(module, expr->operands[0]));
      if (expr->type != module.realType)
        continue;
      pending.insert(pending.end(), flowsTo[expr].begin(), flowsTo[expr].end());
      for (const Variable *parameter : passedAs[expr])
        pending.push_back(useOf[parameter]);
    }
  }
}

bool isNetwork(const Module &module, const Term *term) {
  constexpr int MostSteps = 100;
  for (int step = 0; step < MostSteps; ++step) {
    if (term->kind == TermKind::Call)
      term = module.processes[term->target].body;
    else if (term->kind == TermKind::Encap || term->kind == TermKind::Hide || term->kind == TermKind::Rename)
      term = term->operands[0];
  }
  return term->kind == TermKind::Merge || term->kind == TermKind::Par;
}

/// In ACP, theta is the priority operator and takes an order. The paper's theta only hides conflicting actions. It is
/// taken for the former where it has an order and no conflict to go by, where rivals are ordered, and around `|||`.
void warnOfThetaAsPriority(const Module &module, Diagnostics &diagnostics) {
  Conflicts conflicts(module);
  std::set<std::pair<ActionId, ActionId>> rivals;
  for (const auto &[a, b] : module.conflicts)
    rivals.insert({{a, b}, {b, a}});
  const auto ranked = std::ranges::find_if(module.order, [&](const auto &pair) { return rivals.contains(pair); });
  forEachSubterm(module, [&](const Term &term) {
    if (term.kind != TermKind::Theta)
      return;
    const bool hides = conflicts.silencedBy(term.operands[0]) != nullptr;
    if (hides && ranked == module.order.end() && !isNetwork(module, term.operands[0]))
      return;
    std::string chain = "high > low";
    if (!module.order.empty()) {
      const auto [low, high] = ranked == module.order.end() ? module.order[0] : *ranked;
      chain = module.actions[high].name + " > " + module.actions[low].name;
    }
    diagnostics
        .report(diag::ThetaAsPriority, term.loc,
                hides ? "it turns conflicting actions into 'tau', and blocks none"
                      : "no action in it is in a 'conflict', so it changes nothing")
        .note(diag::ThetaAsPriorityRepair, {}, chain);
  });
}

} // namespace

void warnOfPitfalls(Module &module, Diagnostics &diagnostics) {
  warnOfTimerPitfalls(module, diagnostics);
  if (module.timing.discrete)
    warnOfRoundedDraws(module, diagnostics);
  // Without `init` the file is a library, whose user may supply the other side.
  if (module.init)
    warnOfChannelPitfalls(module, diagnostics);
  warnOfThetaAsPriority(module, diagnostics);
}

} // namespace aptc
