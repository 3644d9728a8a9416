#include "Checker.h"
#include "aptc/IR/Printer.h"

#include <algorithm>
#include <bit>

namespace aptc {
namespace {

constexpr Distribution Distributions[] = {Distribution::Exponential, Distribution::Uniform,   Distribution::UniformInt,
                                          Distribution::Normal,      Distribution::Bernoulli, Distribution::LogNormal,
                                          Distribution::Weibull,     Distribution::Geometric};

size_t arityOf(Distribution distribution) {
  const bool takesOne = distribution == Distribution::Exponential || distribution == Distribution::Bernoulli ||
                        distribution == Distribution::Geometric;
  return takesOne ? 1 : 2;
}

/// What a distribution needs that its constant arguments do not give, or null.
const char *unmetRequirement(Distribution distribution, const std::vector<const Expr *> &arguments) {
  const auto valueOf = [](const Expr *argument) -> long double {
    if (!argument || argument->op != Op::Literal)
      return __builtin_nanl(""); // Every comparison with it is false.
    if (argument->type->kind == TypeKind::Real)
      return std::bit_cast<double>(argument->value);
    return static_cast<long double>(argument->value);
  };
  const long double first = valueOf(arguments.front());
  const long double last = valueOf(arguments.back());
  switch (distribution) {
  case Distribution::Exponential:
    return first < 0 ? "a mean that is not negative" : nullptr;
  case Distribution::Uniform:
  case Distribution::UniformInt:
    return first > last ? "a low end that is not above its high end" : nullptr;
  case Distribution::Normal:
  case Distribution::LogNormal:
    return last < 0 ? "a standard deviation that is not negative" : nullptr;
  case Distribution::Bernoulli:
    return first < 0 || first > 1 ? "a probability from 0 to 1" : nullptr;
  case Distribution::Weibull:
    return first <= 0 || last <= 0 ? "a positive shape and scale" : nullptr;
  case Distribution::Geometric:
    return first <= 0 || first > 1 ? "a probability above 0 and at most 1" : nullptr;
  }
  return nullptr;
}

template <typename Node>
bool hasNull(const std::vector<const Node *> &nodes) {
  return std::ranges::find(nodes, nullptr) != nodes.end();
}

} // namespace

std::vector<std::string_view> Checker::distributionNames() {
  std::vector<std::string_view> names;
  for (const Distribution distribution : Distributions)
    names.emplace_back(distributionName(distribution));
  return names;
}

const Term *Checker::checkTerm(const ast::Term &node) {
  const Scoped nested(depth, depth + 1);
  if (!withinDepth(node.range))
    return nullptr;
  const bool isChain = node.kind == TermKind::Choice || node.kind == TermKind::Sequence || node.kind == TermKind::Merge;
  Term term{.kind = node.kind, .loc = isChain ? node.range.begin : node.name.range.begin};
  const bool isSound = checkParts(node, term);
  if (!isSound || hasNull(term.operands) || hasNull(term.exprs))
    return nullptr;
  // A half that does not wait is the bare action.
  if (node.kind == TermKind::Immediate && node.operands[0]->kind == TermKind::Action)
    return term.operands[0]->operands[0];
  const Term *result = module.addTerm(std::move(term));
  if (node.kind == TermKind::Lockstep || node.kind == TermKind::Parallel || node.kind == TermKind::Communicate)
    locksteps.push_back(result);
  if (node.kind == TermKind::Action)
    return module.addTerm({.kind = TermKind::Wait, .loc = result->loc, .operands = {result}});
  return result;
}

bool Checker::checkParts(const ast::Term &node, Term &term) {
  bool isSound = true;
  switch (node.kind) {
  case TermKind::Action:
    return checkHalf(node, term);
  case TermKind::Call:
    return checkCallTerm(node, term);
  case TermKind::Sum:
  case TermKind::Par:
    return checkSum(node, term);
  case TermKind::Integral:
    return checkIntegral(node, term);
  case TermKind::Draw:
    return checkDraw(node, term);
  case TermKind::Initial:
    checkScope(node, term, module.timeType);
    return requireTheory(node.name, std::nullopt, false);
  case TermKind::If:
    checkGuard(node, term);
    return true;
  case TermKind::Delay:
  case TermKind::Timeout:
  case TermKind::Within:
  case TermKind::Initialize:
    checkTimed(node, term);
    return true;
  case TermKind::Encap:
  case TermKind::Hide:
  case TermKind::Rename:
    isSound = checkRelabeling(node, term);
    break;
  case TermKind::Tail:
  case TermKind::Discretize:
    isSound = requireTheory(node.name, node.kind == TermKind::Tail, false);
    requireWholeUnits(node.name.range);
    break;
  case TermKind::Choose:
    checkWeights(node, term);
    break;
  default:
    break;
  }
  checkOperands(node, term);
  return isSound;
}

void Checker::checkTimed(const ast::Term &node, Term &term) {
  const Operand amount = check(*node.exprs[0], module.timeType);
  if (amount && amount.isInstant() && node.kind != TermKind::Initialize)
    term.exprs = {amount.expr};
  else
    term.exprs = {requireNotNegative(build.convert(amount, module.timeType), amount.range,
                                     node.kind == TermKind::Delay ? "a delay" : "a time bound")};
  checkOperands(node, term);
  if (term.operands.size() == 1 || hasNull(term.operands) || hasNull(term.exprs))
    return;
  // `timeout(n, x, y)` is `timeout(n, x) + delay(n, y)`.
  const auto summand = [&](TermKind kind, const Term *operand) {
    return module.addTerm({.kind = kind, .loc = term.loc, .operands = {operand}, .exprs = term.exprs});
  };
  term = {.kind = TermKind::Choice,
          .loc = term.loc,
          .operands = {summand(TermKind::Timeout, term.operands[0]), summand(TermKind::Delay, term.operands[1])}};
}

void Checker::checkOperands(const ast::Term &node, Term &term) {
  for (const ast::Term *operand : node.operands)
    term.operands.push_back(checkTerm(*operand));
}

void Checker::checkScope(const ast::Term &node, Term &term, const Type *variableType) {
  const Name &name = node.binder.name;
  const Scoped nested(context->binders, context->binders + 1);
  if (context->binders > limits::BinderDepth) {
    error(diag::BindersTooDeep, node.name.range, limits::BinderDepth);
    term.operands = {nullptr};
    return;
  }
  term.variable = module.addVariable(name.text, variableType, name.range.begin);
  const Local local(*this, name, variableType ? module.use(term.variable) : nullptr, node.range);
  checkOperands(node, term);
}

const Expr *Checker::requireNotNegative(const Expr *amount, SourceRange range, const char *what) {
  // A double, too, is negative exactly when its word is.
  if (!amount || amount->op != Op::Literal || amount->value >= 0)
    return amount;
  if (build.mode.unreachable)
    return module.literal(amount->type, 0);
  error(diag::NegativeAmount, range, what, printExpr(module, amount));
  return nullptr;
}

void Checker::requireWholeUnits(SourceRange range) {
  build.convert(build.number({1}, range), module.timeType);
}

bool Checker::checkCallTerm(const ast::Term &node, Term &term) {
  const Symbol *symbol = lookUp(termNames, node.name);
  if (!symbol) {
    reportUnknown("action or process", node.name, [&](NearMissFinder &corrector) {
      considerNames(corrector, termNames);
      for (const char *word :
           {"tau", "delta", "dead", "delay", "timeout", "within", "initialize", "immediate", "wait", "theta"})
        corrector.consider(word);
    });
    return false;
  }
  if (symbol->is(ast::DeclarationKind::Channel)) {
    error(diag::BareChannel, node.name.range, node.name.text);
    return false;
  }
  const size_t count = symbol->declaration->parameters.size();
  if (!requireArgumentCount(node.name, node.exprs.size(), count, count, symbol))
    return false;
  std::vector<const Type *> types;
  if (symbol->is(ast::DeclarationKind::Action)) {
    term.kind = TermKind::Action;
    types = module.actions[symbol->index].parameters;
  } else {
    for (const Variable *parameter : module.processes[symbol->index].parameters)
      types.push_back(parameter->type);
  }
  term.target = symbol->index;
  term.exprs = checkArguments(node.name, node.exprs, types, symbol);
  return true;
}

bool Checker::checkRelabeling(const ast::Term &node, Term &term) {
  std::vector<const Symbol *> actions;
  actions.reserve(node.actions.size());
  for (const Name &name : node.actions)
    actions.push_back(checkActionName(name));
  if (hasNull(actions))
    return false;
  bool isSound = true;
  for (size_t i = 0; i < actions.size() && node.kind != TermKind::Hide; ++i)
    isSound &= node.kind == TermKind::Encap ? requireNoChannel(*actions[i], node.actions[i], "encap")
                                            : requireRenamable(*actions[i], node.actions[i]);
  if (!isSound)
    return false;

  if (node.kind != TermKind::Rename) {
    std::unordered_set<ActionId> seen;
    for (const Symbol *action : actions)
      if (seen.insert(action->index).second)
        term.actions.push_back(action->index);
    return true;
  }
  std::vector<Name> renamed;
  for (size_t i = 0; i < actions.size(); i += 2) {
    isSound &= requireSameData(*actions[i], *actions[i + 1], node.actions[i + 1]);
    renamed.push_back(node.actions[i]);
    term.renames.emplace_back(actions[i]->index, actions[i + 1]->index);
  }
  return requireDistinct(renamed) && isSound;
}

bool Checker::checkSum(const ast::Term &node, Term &term) {
  const SourceRange range = node.binder.type->range;
  auto [type, low, high] = checkDomain(*node.binder.type);
  const bool isEmpty = low && low->op == Op::Literal && high->op == Op::Literal;
  if (low)
    term.exprs = {low, high};

  if (node.kind == TermKind::Par && isEmpty && !build.mode.unreachable) {
    error(diag::EmptyRange, range, low->value, high->value);
    type = nullptr;
  } else if (node.kind == TermKind::Par && type && !low && !type->isFinite()) {
    error(diag::InfinitePar, range, printType(type));
    type = nullptr;
  }
  const Scoped unreachable(build.mode.unreachable, build.mode.unreachable || isEmpty);
  checkScope(node, term, type);
  return type != nullptr;
}

bool Checker::checkIntegral(const ast::Term &node, Term &term) {
  bool isSound = true;
  for (const ast::Interval &written : node.intervals) {
    Interval interval{checkAs(*written.low, module.timeType), nullptr, written.lowClosed, written.highClosed};
    const bool isPoint = written.low == written.high;
    const bool isUnbounded = !isPoint && written.high->kind == ast::ExprKind::Name && written.high->name.text == "inf";
    if (isUnbounded)
      interval.highClosed = false;
    else
      interval.high = isPoint ? interval.low : checkAs(*written.high, module.timeType);
    isSound &= interval.low && (isUnbounded || interval.high);
    term.intervals.push_back(interval);
  }
  checkScope(node, term, module.timeType);
  return isSound;
}

bool Checker::checkDraw(const ast::Term &node, Term &term) {
  const Name &name = node.distribution;
  const auto *found = std::ranges::find(Distributions, name.text, distributionName);
  if (found == std::end(Distributions)) {
    reportUnknown("distribution", name, [](NearMissFinder &corrector) {
      for (const std::string_view known : distributionNames())
        corrector.consider(known);
    });
    checkScope(node, term, nullptr);
    return false;
  }
  const Distribution distribution = term.distribution = *found;
  const Type *argument = distribution == Distribution::UniformInt ? module.intType : module.realType;
  term.exprs = checkArguments(name, node.exprs, std::vector(arityOf(distribution), argument));
  const char *unmet = build.mode.unreachable ? nullptr : unmetRequirement(distribution, term.exprs);
  if (unmet)
    error(diag::InvalidDistribution, name.range, name.text, unmet);

  checkScope(node, term,
             distribution == Distribution::Bernoulli   ? module.boolType
             : distribution == Distribution::Geometric ? module.intType
                                                       : argument);
  return !unmet;
}

/// A branch that is never taken stays, because theta and `<|` depend on the names written in it.
void Checker::checkGuard(const ast::Term &node, Term &term) {
  const Expr *condition = [&] {
    const Scoped inCondition(context->inCondition, true);
    return checkAs(*node.exprs[0], module.boolType);
  }();
  term.exprs = {condition};
  for (size_t arm = 0; arm < node.operands.size(); ++arm)
    term.operands.push_back(checkBranch(condition, arm == 0, [&] { return checkTerm(*node.operands[arm]); }));
  if (node.operands.size() == 1)
    term.operands.push_back(module.addTerm({.kind = TermKind::Dead, .loc = term.loc}));
}

void Checker::checkWeights(const ast::Term &node, Term &term) {
  std::vector<Operand> weights;
  weights.reserve(node.exprs.size());
  for (const ast::Expr *weight : node.exprs)
    weights.push_back(checkNumeric(*weight, module.realType));
  const bool areWhole = std::ranges::all_of(weights, [&](const Operand &weight) {
    return !weight || build.commonType(build.naturalType(weight), module.intType) == module.intType;
  });
  for (const Operand &weight : weights) {
    const Expr *converted = build.convert(weight, areWhole ? module.intType : module.realType);
    term.exprs.push_back(requireNotNegative(converted, weight.range, "a weight"));
  }
}

} // namespace aptc
