#include "aptc/Kernel/Horizons.h"

#include "aptc/Support/Graph.h"
#include "aptc/Symbolic/Affine.h"

#include <numeric>

namespace aptc::linear {
namespace {

uint32_t indexOf(DefinitionId definition, bool unfolded) {
  return 2 * definition + (unfolded ? 1 : 0);
}

/// The one instant that a time counts from, or null.
const Variable *anchorOf(Expressions &expressions, const Expr *time) {
  const Variable *anchor = nullptr;
  for (const Affine::Term &term : toAffine(expressions, time).terms) {
    if (!expressions.mentionsTemporal(term.atom))
      continue;
    if (anchor != nullptr || term.atom->op != Op::Var || term.coefficient != 1)
      return nullptr;
    anchor = term.atom->variable;
  }
  return anchor;
}

/// 0 stands for a period too long to be of use.
int64_t commonPeriod(int64_t a, int64_t b) {
  int64_t result = 0;
  return a == 0 || b == 0 || __builtin_mul_overflow(a / std::gcd(a, b), b, &result) ? 0 : result;
}

} // namespace

/// Every time in a kernel term is an instant plus an offset, and is only ever compared with the time of a step. So the
/// age of an instant stops mattering once it is past the largest offset, in the term and in all that it passes it to.
class HorizonWalk {
public:
  /// `peers` are on a cycle of calls with this one; without `cycles`, the walk only gathers callees and periods.
  HorizonWalk(Horizons &horizons, uint32_t index, const Components *cycles, uint32_t firstIndex)
      : horizons(horizons), kernel(horizons.kernel), expressions(kernel.expressions), index(index), cycles(cycles),
        firstIndex(firstIndex) {
    const Definition &definition = kernel.definitions[index / 2];
    if (cycles == nullptr || !cycles->onCycle(index - firstIndex))
      stable.insert(definition.parameters.begin(), definition.parameters.end());
    stable.insert(horizons.gap);
    result.saturation = shifts[kernel.start] = shifts[kernel.origin] = expressions.ticks(0);
    if (cycles != nullptr)
      result.period = horizons.horizons[index].period;
    walk(definition.body, index % 2 == 1);
  }

  Horizon result;
  std::vector<uint32_t> callees;

private:
  const Expr *combine(Op op, const Expr *a, const Expr *b) {
    if (a == nullptr || b == nullptr)
      return nullptr;
    return op == Op::Max && a == b ? a : expressions.make(op, a->type, {a, b});
  }

  /// An upper bound over the stable variables, or null.
  const Expr *upper(const Expr *expr) {
    if (expr == nullptr ||
        std::ranges::all_of(expressions.freeVariables(expr), [&](auto *v) { return stable.contains(v); }))
      return expr;
    const Exprs &operands = expr->operands;
    const Bounds bounds = expressions.ranges.bounds(expr);
    const Expr *found = nullptr;
    if (expr->op == Op::Var && highest.contains(expr->variable))
      found = highest[expr->variable];
    else if (expr->op == Op::Add || expr->op == Op::Max || expr->op == Op::Min)
      found = combine(expr->op, upper(operands[0]), upper(operands[1]));
    else if (expr->op == Op::If)
      found = combine(Op::Max, upper(operands[1]), upper(operands[2]));
    else if (expr->op == Op::Sub && expressions.ranges.bounds(operands[1]).low >= 0)
      found = upper(operands[0]);
    else if (expr->op == Op::Convert && expr->type == expressions.delayType)
      found = upper(operands[0]);
    else if ((expr->op == Op::Convert && expr->type == kernel.module.timeType && !isReal(operands[0])) ||
             (expr->op == Op::Mul && std::ranges::all_of(operands, [&](auto *x) { return isNatural(x); })))
      found = withUpperOperands(expr);
    if (found == nullptr && bounds.high < INT64_MAX / 2)
      found = kernel.module.literal(expr->type, static_cast<int64_t>(bounds.high));
    return found;
  }

  bool isNatural(const Expr *expr) { return expressions.ranges.bounds(expr).low >= 0; }

  const Expr *withUpperOperands(const Expr *expr) {
    Expr copy = *expr;
    for (const Expr *&operand : copy.operands)
      if ((operand = upper(operand)) == nullptr)
        return nullptr;
    return expressions.make(std::move(copy));
  }

  /// An expression that reads instants, with the origin taken as 0. Only their gap can be kept exactly.
  const Expr *overGap(const Expr *expr) {
    if (expr == nullptr || !expressions.mentionsTemporal(expr))
      return expr;
    result.exactGap = true;
    expr = expressions.substitute(
        expr, {{kernel.origin, expressions.ticks(0)}, {kernel.start, expressions.use(horizons.gap)}});
    if (!expressions.mentionsTemporal(expr) && !kernel.module.timing.relative)
      return expr;
    return result.saturation = nullptr;
  }

  /// The age that the outermost instant has when `time` is `margin` ticks past.
  const Expr *ageAt(const Expr *time, int64_t margin) {
    const Variable *anchor = anchorOf(expressions, time);
    const Expr *offset = anchor ? toExpr(expressions, toAffine(expressions, time).without(anchor)) : overGap(time);
    const Expr *age = combine(Op::Add, shifts[anchor ? anchor : kernel.origin], upper(offset));
    return combine(Op::Add, age, expressions.ticks(margin + slack));
  }

  void require(const Expr *age) {
    if (required.insert(age).second)
      result.saturation = combine(Op::Max, result.saturation, age);
  }

  /// A comparison of the gap with a bound needs the gap only up to that bound.
  void condition(const Expr *expr) {
    if (!expressions.mentionsTemporal(expr))
      return;
    if (expr->op == Op::And || expr->op == Op::Or || expr->op == Op::Not) {
      std::ranges::for_each(expr->operands, [&](const Expr *operand) { condition(operand); });
      return;
    }
    if (isComparison(expr->op) && expr->operands[0]->type->isScalar()) {
      const Affine form = toAffine(expressions, expr->operands[0]).minus(toAffine(expressions, expr->operands[1]));
      const int64_t sign = form.coefficient(kernel.start);
      const Expr *bound =
          toExpr(expressions, form.without(kernel.start).without(kernel.origin).times(sign > 0 ? -1 : 1));
      if (sign != 0 && form.coefficient(kernel.origin) == -sign && !expressions.mentionsTemporal(bound)) {
        require(combine(Op::Add, upper(bound), expressions.ticks(1 + slack)));
        return;
      }
    }
    overGap(expr);
  }

  void call(const Node *node, bool unfolded) {
    const uint32_t callee = indexOf(node->definition, unfolded);
    callees.push_back(callee);
    if (cycles == nullptr)
      return;
    const Expr *saturation = nullptr;
    const bool isPeer = callee >= firstIndex && cycles->of[callee - firstIndex] == cycles->of[index - firstIndex];
    if (isPeer)
      saturation = expressions.ticks(0);
    else if (const Horizon &horizon = horizons.horizons[callee]; horizon.saturation != nullptr)
      saturation = instantiate(node, horizon);
    // With two unrelated instants, the callee tells apart both the age of one and its gap to the other.
    if (node->time && node->origin && anchorOf(expressions, node->time) != kernel.start &&
        anchorOf(expressions, node->time) != anchorOf(expressions, node->origin))
      saturation = combine(Op::Add, saturation, saturation);
    for (const Expr *time : {node->time, node->origin}) {
      const Expr *age = time ? combine(Op::Add, ageAt(time, 0), saturation) : expressions.ticks(0);
      // Round a cycle, any positive offset adds up without end.
      require(isPeer && age && expressions.ranges.bounds(age).high > 0 ? nullptr : age);
    }
  }

  const Expr *instantiate(const Node *node, const Horizon &horizon) {
    Substitution arguments = kernel.arguments(node);
    if (horizon.exactGap) {
      if (node->time == nullptr)
        return nullptr;
      arguments[horizons.gap] =
          toExpr(expressions, toAffine(expressions, node->time).minus(toAffine(expressions, node->origin)));
      overGap(arguments[horizons.gap]);
    }
    return upper(overGap(expressions.substitute(horizon.saturation, arguments)));
  }

  void walkOperands(const Node *node, bool unfolded) {
    for (const Node *operand : node->operands)
      walk(operand, unfolded);
  }

  void readData(const Node *node) {
    for (const Expr *expr : node->exprs)
      overGap(expr);
  }

  void walk(const Node *node, bool unfolded) {
    if (node->kind == NodeKind::If)
      condition(node->exprs[0]);
    else
      readData(node);
    switch (node->kind) {
    case NodeKind::Choose:
    case NodeKind::Draw:
      std::ranges::for_each(node->operands, [&](const Node *branch) { readData(branch); });
      [[fallthrough]];
    case NodeKind::Act:
    case NodeKind::Idle: {
      // A wait offers a fresh copy at every tick, so it gains nothing when an old one dies.
      const bool renewed = result.period == 1 && waits.contains(anchorOf(expressions, node->time));
      return require(ageAt(node->time, renewed ? 0 : 1));
    }
    case NodeKind::From:
    case NodeKind::Before:
      require(ageAt(node->time, 0));
      break;
    case NodeKind::Sum:
    case NodeKind::Integral:
      highest[node->variable] = node->exprs.empty() ? nullptr : upper(overGap(node->exprs[1]));
      break;
    case NodeKind::Later:
      result.period = commonPeriod(result.period, node->exprs[0]->value);
      shifts[node->variable] = ageAt(node->time, result.period - 1);
      waits.insert(node->variable);
      require(shifts[node->variable]);
      break;
    case NodeKind::Sequence:
      walk(node->operands[0], unfolded);
      readData(node->operands[1]);
      if (const Expr *origin = node->operands[1]->origin;
          origin && !horizons.actsSoonAfter(node->operands[0], anchorOf(expressions, origin)))
        call(node->operands[1], false);
      return;
    case NodeKind::Call:
      return unfolded && node->recurs ? require(ageAt(node->time, 1)) : call(node, unfolded);
    case NodeKind::Parallel:
    case NodeKind::Family:
      if (unfolded && node->time && horizons.recurs(node))
        return require(ageAt(node->time, 1));
      return walkOperands(node, false);
    case NodeKind::Sliced: {
      const int64_t unit = kernel.module.timing.tickDenominator;
      result.period = commonPeriod(result.period, unit);
      slack += unit;
      require(ageAt(node->time, 0));
      walkOperands(node, false);
      slack -= unit;
      return;
    }
    default:
      break;
    }
    walkOperands(node, unfolded);
  }

  Horizons &horizons;
  Kernel &kernel;
  Expressions &expressions;
  const uint32_t index;
  const Components *cycles;
  const uint32_t firstIndex; ///< Of the horizon that is node 0 in `cycles`.
  std::unordered_set<const Variable *> stable;
  std::unordered_set<const Variable *> waits;
  std::unordered_set<const Expr *> required;
  Substitution shifts;  ///< How old the definition's own instants are when each instant has every age it can have.
  Substitution highest; ///< Upper bounds of binders.
  int64_t slack = 0;    ///< `discretize` lets a term run up to a slice behind.
};

Horizons::Horizons(Kernel &kernel) : gap(kernel.module.addVariable("gap", kernel.module.timeType)), kernel(kernel) {}

const Horizon &Horizons::of(DefinitionId definition, bool unfolded) {
  if (indexOf(definition, unfolded) >= horizons.size())
    analyseNewDefinitions();
  return horizons[indexOf(definition, unfolded)];
}

void Horizons::analyseNewDefinitions() {
  const auto first = static_cast<uint32_t>(horizons.size());
  horizons.resize(2 * kernel.definitions.size());
  Graph calls(horizons.size() - first);
  std::vector<std::vector<uint32_t>> callees(calls.size());
  for (uint32_t node = 0; node < calls.size(); ++node) {
    HorizonWalk walk(*this, first + node, nullptr, first);
    horizons[first + node].period = walk.result.period;
    callees[node] = std::move(walk.callees);
    for (const uint32_t callee : callees[node])
      if (callee >= first)
        calls[node].push_back(callee - first);
  }

  const Components cycles = stronglyConnectedComponents(calls);
  for (const std::vector<uint32_t> &members : cycles.members) {
    Horizon common{kernel.expressions.ticks(0)};
    for (const uint32_t node : members) {
      common.period = commonPeriod(common.period, horizons[first + node].period);
      for (const uint32_t callee : callees[node])
        common.period = commonPeriod(common.period, horizons[callee].period);
    }
    for (const uint32_t node : members) {
      horizons[first + node].period = common.period;
      const Horizon own = HorizonWalk(*this, first + node, &cycles, first).result;
      common.exactGap |= own.exactGap;
      const bool bounded =
          common.saturation && own.saturation && common.period != 0 && !(own.exactGap && cycles.onCycle(node));
      common.saturation =
          bounded ? kernel.expressions.make(Op::Max, kernel.module.timeType, {common.saturation, own.saturation})
                  : nullptr;
    }
    common.period = std::max<int64_t>(common.period, 1);
    for (const uint32_t node : members)
      horizons[first + node] = common;
  }
}

bool Horizons::actsSoonAfter(const Node *node, const Variable *anchor) {
  auto operandDoes = [&](const Node *operand) { return actsSoonAfter(operand, anchor); };
  auto isAnchored = [&](const Expr *time) { return anchor && anchorOf(kernel.expressions, time) == anchor; };
  switch (node->kind) {
  case NodeKind::Idle:
    return true;
  case NodeKind::Act:
  case NodeKind::Choose:
  case NodeKind::Draw:
    return isAnchored(node->time);
  case NodeKind::Before:
    return isAnchored(node->time) || operandDoes(node->operands[0]);
  case NodeKind::Sequence:
    return operandDoes(node->operands[0]);
  case NodeKind::Call: {
    if (!isAnchored(node->origin))
      return false;
    if (prompt.try_emplace(node->definition, false).second) {
      const bool answer = actsSoonAfter(kernel.definitions[node->definition].body, kernel.origin);
      prompt[node->definition] = answer;
    }
    return prompt[node->definition];
  }
  default:
    return std::ranges::all_of(node->operands, operandDoes);
  }
}

bool Horizons::recurs(const Node *node) {
  if (node->kind == NodeKind::Choose || node->kind == NodeKind::Draw)
    return false;
  if (node->kind == NodeKind::Sequence)
    return recurs(node->operands[0]);
  if (node->kind != NodeKind::Call)
    return std::ranges::any_of(node->operands, [&](const Node *operand) { return recurs(operand); });
  if (node->recurs)
    return true;
  if (recursive.try_emplace(node->definition, true).second) {
    const bool answer = recurs(kernel.definitions[node->definition].body);
    recursive[node->definition] = answer;
  }
  return recursive[node->definition];
}

} // namespace aptc::linear
