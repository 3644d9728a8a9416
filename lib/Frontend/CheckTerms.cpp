#include "Checker.h"
#include "aptc/IR/Printer.h"

#include <algorithm>

namespace aptc {
namespace {

/// Whether the term begins with a receive that gives the variable its value.
bool receives(const Module &module, const Term *term, const Variable *variable) {
  while (term->kind == TermKind::Sum || term->kind == TermKind::Sequence || term->kind == TermKind::Wait ||
         term->kind == TermKind::Named)
    term = term->operands[0];
  const std::function<bool(const Expr *)> holds = [&](const Expr *expr) {
    return expr->op == Op::Construct ? std::ranges::any_of(expr->operands, holds)
                                     : expr->op == Op::Var && expr->variable == variable;
  };
  return term->kind == TermKind::Action && module.actions[term->target].role == ActionRole::Receive &&
         std::ranges::any_of(term->exprs, holds);
}

template <typename Node>
bool hasNull(const std::vector<const Node *> &nodes) {
  return std::ranges::find(nodes, nullptr) != nodes.end();
}

} // namespace

const Term *Checker::addTerm(Term term) {
  if (hasNull(term.operands) || hasNull(term.exprs))
    return nullptr;
  bool isSound = true;
  const auto close = [&](const Expr *&expr) {
    for (Sharing::Open open = context->shared; expr && !open.empty(); open = open.first(open.size() - 1))
      expr = sharing.close(expr, open);
    isSound &= !expr || context->shared.empty() || build.requireSmall(expr, {term.loc, term.loc});
  };
  std::ranges::for_each(term.exprs, close);
  for (Interval &interval : term.intervals) {
    close(interval.low);
    close(interval.high);
  }
  return isSound ? module.addTerm(std::move(term)) : nullptr;
}

std::optional<const Term *> Checker::checkShorthand(const ast::Term &node) {
  switch (node.kind) {
  case TermKind::Action:
    return checkHalf(node);
  case TermKind::Draw:
    return checkDraw(node);
  case TermKind::Choose:
    return checkChoose(node);
  case TermKind::Let:
    return checkLet(node);
  case TermKind::Each:
    return checkEach(node);
  default:
    return node.channel               ? std::optional(checkPrivateChannel(node))
           : !node.arms.empty()       ? std::optional(checkMatch(node))
           : !node.generators.empty() ? std::optional(checkSumOverCollection(node))
                                      : std::nullopt;
  }
}

const Term *Checker::checkTerm(const ast::Term &node) {
  const Scoped nested(depth, depth + 1);
  if (!withinDepth(node.range))
    return nullptr;
  const bool hasData = node.kind == TermKind::Call || node.kind == TermKind::Action;
  for (size_t i = 0; context->isTrial && hasData && i < node.exprs.size(); ++i)
    lookUpNames(*node.exprs[i]);
  if (const std::optional<const Term *> written = checkShorthand(node))
    return *written;
  const bool isChain = node.kind == TermKind::Choice || node.kind == TermKind::Sequence || node.kind == TermKind::Merge;
  Term term{.kind = node.kind, .loc = isChain ? node.range.begin : node.name.range.begin};
  const Term *result = checkParts(node, term) ? addTerm(std::move(term)) : nullptr;
  if (!result)
    return nullptr;
  // A half that does not wait is the bare action.
  if (node.kind == TermKind::Immediate && node.operands[0]->kind == TermKind::Action &&
      result->operands[0]->kind == TermKind::Wait)
    return result->operands[0]->operands[0];
  if (node.kind == TermKind::Lockstep || node.kind == TermKind::Parallel || node.kind == TermKind::Communicate)
    locksteps.push_back(result);
  return result;
}

bool Checker::checkParts(const ast::Term &node, Term &term) {
  bool isSound = true;
  switch (node.kind) {
  case TermKind::Call:
    return checkCallTerm(node, term);
  case TermKind::Sum:
  case TermKind::Par:
    return checkSum(node, term);
  case TermKind::Integral:
    return checkIntegral(node, term);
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
  case TermKind::Named:
    isSound = checkComponentName(node, term);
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
    return addTerm({.kind = kind, .loc = term.loc, .operands = {operand}, .exprs = term.exprs});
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
  term.variable = module.addVariable(name.text, variableType, name.range.begin);
  term.operands = {checkUnder(node, name, {variableType ? module.use(term.variable) : nullptr})};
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
  const Name &name = node.name;
  const std::optional<Part> action = lookUpAction(name);
  Symbol *symbol = action ? nullptr : find(termNames, name);
  if (!action && !symbol) {
    reportUnknown("action or process", name, [&](NearMissFinder &corrector) {
      considerNames(corrector, termNames, name);
      for (const auto &entry : context->parts)
        corrector.consider(entry.first);
      for (const char *word :
           {"tau", "delta", "dead", "delay", "timeout", "within", "initialize", "immediate", "wait", "theta"})
        corrector.consider(word);
    });
    return false;
  }
  if (symbol && (symbol->isGeneric || !node.generics.empty()))
    return checkGenericCall(node, *symbol, term);
  if (symbol) {
    std::vector<const Type *> types;
    for (const Variable *parameter : module.processes[symbol->index].parameters)
      types.push_back(parameter->type);
    term.target = symbol->index;
    term.exprs = checkArguments(name, node.exprs, types, symbol->loc());
    return true;
  }
  if (action->kind == Part::Kind::Channel || !node.generics.empty()) {
    error(node.generics.empty() ? diag::BareChannel : diag::NotGeneric, name.range, name.text);
    return false;
  }
  term.kind = TermKind::Action;
  term.target = action->action;
  if (action->isSound)
    term.exprs = checkData(name, *action, node.exprs,
                           [&](const ast::Expr &one, const Type *type) { return checkAs(one, type); });
  return action->isSound;
}

bool Checker::checkRelabeling(const ast::Term &node, Term &term) {
  std::vector<Part> actions;
  actions.reserve(node.actions.size());
  for (const Name &name : node.actions)
    actions.push_back(checkActionName(name));
  if (!std::ranges::all_of(actions, &Part::isSound))
    return false;
  bool isSound = true;
  for (size_t i = 0; i < actions.size() && node.kind != TermKind::Hide; ++i)
    isSound &= node.kind == TermKind::Encap ? requireNoChannel(actions[i], node.actions[i], "encap")
                                            : requireRenamable(actions[i], node.actions[i]);
  if (!isSound)
    return false;

  if (node.kind != TermKind::Rename) {
    std::unordered_set<ActionId> seen;
    for (const Part &named : actions)
      if (seen.insert(named.action).second)
        term.actions.push_back(named.action);
    return true;
  }
  // Two parameters may stand for one action, so names are told apart by what they mean.
  std::vector<Name> renamed;
  for (size_t i = 0; i < actions.size(); i += 2) {
    isSound &= requireSameData(actions[i], actions[i + 1], node.actions[i + 1]);
    renamed.push_back({module.actions[actions[i].action].name, node.actions[i].range});
    term.renames.emplace_back(actions[i].action, actions[i + 1].action);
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
  const bool skipsSome = type && type->isFinite() && hasOtherFillings(type);
  if (skipsSome && node.kind == TermKind::Par) {
    const Loop loop = loopOver(listValues(type, range), {{}, range.begin, range});
    term.variable = loop.counter;
    term.operands = {checkUnder(node, node.binder.name, {loop.item})};
    return loop.counter != nullptr;
  }
  checkScope(node, term, type);
  // What a partner sends is a value already.
  if (skipsSome && term.operands[0] && !receives(module, term.operands[0], term.variable))
    term.operands = {guarded(isValue(module.use(term.variable), {{}, range.begin, range}), term.operands[0])};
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

const Term *Checker::checkDraw(const ast::Term &node) {
  CapturedNow now;
  const Part drawn = [&] {
    const Scoped captures(context->capturedNow, node.distribution.text == "constant" ? &now : nullptr);
    return checkDistribution(node.distribution, node.exprs, node.hasArguments);
  }();
  Term term{.kind = TermKind::Draw, .loc = node.name.range.begin};
  if (drawn.isSound && !drawn.distribution) {
    const Term *step = addTerm({.kind = TermKind::Tau, .loc = term.loc});
    const Term *body = checkUnder(node, node.binder.name, drawn.data[0]);
    return startingWith(now, addTerm({.kind = TermKind::Sequence, .loc = term.loc, .operands = {step, body}}));
  }
  term.distribution = drawn.distribution.value_or(term.distribution);
  for (const Operand &argument : drawn.data)
    term.exprs.push_back(argument.expr);
  checkScope(node, term, drawn.distribution ? typeOfLetter(module, signatureOf(term.distribution).result) : nullptr);
  return drawn.isSound ? addTerm(std::move(term)) : nullptr;
}

const Term *Checker::guarded(const Expr *condition, const Term *term) {
  if (!term || condition == build.truth(true))
    return term;
  const Term *otherwise = addTerm({.kind = TermKind::Dead, .loc = term->loc});
  return addTerm({.kind = TermKind::If, .loc = term->loc, .operands = {term, otherwise}, .exprs = {condition}});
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

} // namespace aptc
