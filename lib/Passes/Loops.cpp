#include "Loops.h"

#include "aptc/IR/Evaluate.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/RoughBounds.h"
#include "aptc/Passes/Analysis.h"

#include <fmt/format.h>

#include <algorithm>

namespace aptc {
namespace {

/// The operations that may go into showing that a loop is never empty.
constexpr int64_t ProofFuel = 1'000'000;

/// Whether some value passes the filter, for all values of the `free` variables.
bool alwaysHasValue(Evaluator &evaluator, const Term &each, std::span<const Variable *const> free) {
  if (!free.empty()) {
    const Type *type = free[0]->type;
    for (__int128 value = type->low; value <= type->high; ++value) {
      evaluator.bind(free[0], {static_cast<int64_t>(value)});
      if (!alwaysHasValue(evaluator, each, free.subspan(1)))
        return false;
    }
    return true;
  }
  const std::optional<int64_t> low = evaluator.evaluateScalar(each.exprs[0]);
  const std::optional<int64_t> high = evaluator.evaluateScalar(each.exprs[1]);
  for (__int128 value = low.value_or(1); low && high && value <= *high; ++value) {
    evaluator.bind(each.variable, {static_cast<int64_t>(value)});
    if (const std::optional<int64_t> passes = evaluator.evaluateScalar(each.exprs[2]); passes != 0)
      return passes.has_value();
  }
  return false;
}

/// One branch of the conditions with which an equation begins.
struct Branch {
  const Term *term = nullptr;
  std::vector<const Expr *> conditions;
};

void findBranches(Module &module, Branch branch, std::vector<Branch> &found) {
  constexpr size_t MostConditions = 8;
  const Term &term = *branch.term;
  const bool splits = term.kind == TermKind::If || term.kind == TermKind::Choice;
  if (!splits || branch.conditions.size() == MostConditions) {
    if (term.kind != TermKind::Dead)
      found.push_back(std::move(branch));
    return;
  }
  for (size_t i = 0; i < term.operands.size(); ++i) {
    Branch inner{term.operands[i], branch.conditions};
    if (const Expr *condition = term.kind == TermKind::If ? term.exprs[0] : nullptr; condition && i == 0)
      inner.conditions.push_back(condition);
    else if (condition && (condition->op == Op::Eq || condition->op == Op::Ne))
      inner.conditions.push_back(
          module.expr(condition->op == Op::Eq ? Op::Ne : Op::Eq, module.boolType, condition->operands));
    else if (condition)
      inner.conditions.push_back(fold(module, Op::Not, module.boolType, {condition}));
    findBranches(module, std::move(inner), found);
  }
}

/// By how much a call changes a parameter, or 0 if not by a constant.
int64_t stepOf(const Expr *argument, const Variable *parameter) {
  while (argument->op == Op::Convert)
    argument = argument->operands[0];
  const bool counts = (argument->op == Op::Add || argument->op == Op::Sub) && argument->operands[0]->op == Op::Var &&
                      argument->operands[0]->variable == parameter && argument->operands[1]->op == Op::Literal;
  return !counts                            ? 0
         : argument->op == Op::Add          ? argument->operands[1]->value
         : argument->operands[1]->value > 0 ? -1
                                            : 1;
}

/// The last value of a counter that goes up by one for as long as the condition holds, or null.
const Expr *lastValue(Module &module, const Expr *condition, const Variable *counter) {
  const bool isNegated = condition->op == Op::Not;
  const Expr *test = isNegated ? condition->operands[0] : condition;
  if (!isComparison(test->op) || test->op == Op::Eq || test->operands[isNegated ? 1 : 0] != module.use(counter))
    return nullptr;
  const Expr *end = test->operands[isNegated ? 0 : 1];
  const bool includesEnd = test->op == (isNegated ? Op::Lt : Op::Le);
  return includesEnd ? end : fold(module, Op::Sub, module.intType, {end, module.literal(module.intType, 1)});
}

/// The loop in full, if the equation has one branch that ends it and one that acts and goes on.
std::string writeOut(Module &module, ProcessId id, size_t position) {
  const Process &process = module.processes[id];
  const Variable *counter = process.parameters[position];
  const auto countsOn = [&](const Term *call) {
    bool fits = call->kind == TermKind::Call && call->target == id && stepOf(call->exprs[position], counter) == 1;
    for (size_t i = 0; fits && i < call->exprs.size(); ++i)
      fits = i == position || call->exprs[i] == module.use(process.parameters[i]);
    return fits;
  };
  std::vector<Branch> branches;
  findBranches(module, {process.body}, branches);
  std::erase_if(branches, [&](const Branch &branch) { return countsOn(branch.term); });
  const auto work = std::ranges::find_if(branches, [&](const Branch &branch) {
    return branch.term->kind == TermKind::Sequence && countsOn(branch.term->operands.back());
  });
  if (branches.size() != 2 || work == branches.end() || work->conditions.empty())
    return "";
  const Expr *last = lastValue(module, work->conditions[0], counter);
  if (last == nullptr)
    return "";
  Term round = *work->term;
  round.operands.pop_back();
  std::string filter;
  for (const Expr *condition : std::span(work->conditions).subspan(1))
    filter += (filter.empty() ? " if " : " and ") +
              fmt::format(fmt::runtime(condition->op == Op::Or ? "({})" : "{}"), printExpr(module, condition));
  // The range starts at the parameter itself, so the calls of the equation can stay as they are.
  return fmt::format("each({0} for {1}: {1}..{2}{3}) . {4}",
                     printTerm(module, round.operands.size() == 1 ? round.operands[0] : &round), counter->name,
                     printExpr(module, last), filter,
                     printTerm(module, branches[work == branches.begin() ? 1 : 0].term));
}

} // namespace

bool mayBeEmpty(Module &module, const Term &each) {
  if (each.exprs[2] == module.literal(module.boolType, 1) &&
      roughBounds(*each.exprs[0]).high <= roughBounds(*each.exprs[1]).low)
    return false;
  std::vector<const Variable *> free;
  for (const Expr *expr : each.exprs)
    for (const Variable *variable : freeVariables(expr))
      if (variable != each.variable && variable->type->isScalar() && variable->type->isFinite() &&
          std::ranges::count(free, variable) == 0)
        free.push_back(variable);
  // An expression that needs any other variable has no value here.
  Evaluator evaluator(module, ProofFuel);
  return !alwaysHasValue(evaluator, each, free);
}

std::string proposeEach(Module &module, ProcessId process) {
  const Process &equation = module.processes[process];
  for (size_t position = 0; position < equation.parameters.size(); ++position) {
    const Variable *counter = equation.parameters[position];
    bool isCounted = false;
    bool isTested = false;
    forEachSubterm({&equation.body, 1}, [&](const Term &term) {
      isTested |= term.kind == TermKind::If && mentions(term.exprs[0], counter);
      if (term.kind == TermKind::Call)
        isCounted |= std::ranges::any_of(term.exprs, [&](const Expr *each) { return stepOf(each, counter) != 0; });
    });
    if (!isCounted || !isTested || (counter->type->kind != TypeKind::Int && counter->type->kind != TypeKind::Range))
      continue;
    const std::string whole = writeOut(module, process, position);
    return whole.empty() ? fmt::format("each(x for {}: low..high if condition) . rest", counter->name) : whole;
  }
  return "";
}

} // namespace aptc
