// `let`, the terms with `for` or `in`, and `as`.

#include "Checker.h"
#include "aptc/IR/RoughBounds.h"

#include <algorithm>

namespace aptc {

Checker::SharedValue::SharedValue(Checker &checker, const Name &name, const Operand &written)
    : value(written), checker(checker), outer(checker.context->shared.size()) {
  if (!written || !checker.sharing.isCostly(written.expr))
    return;
  const Variable *variable = checker.module.addVariable(name.text, written.expr->type, name.range.begin);
  checker.context->shared.push_back({variable, written.expr});
  value.expr = checker.module.use(variable);
}

Operand Checker::SharedValue::close(Operand result, SourceRange range) const {
  if (!result || checker.context->shared.size() == outer)
    return result;
  result.expr = checker.sharing.close(result.expr, checker.context->shared);
  return checker.build.requireSmall(result.expr, range) ? result : Operand{};
}

Operand Checker::checkDefinition(const ast::Expr &value, const ast::Type *type) {
  if (!type)
    return check(value);
  const Type *declared = checkType(*type);
  return declared ? build.ascribe(check(value, declared), declared) : Operand{};
}

Operand Checker::checkLet(const ast::Expr &node, const Type *hint) {
  const SharedValue shared(*this, node.name, checkDefinition(*node.operands[0], node.type));
  const Local local(*this, node.name, shared.value, {node.operands[0]->range.end, node.range.end});
  const Operand result = shared.close(check(*node.operands[1], hint), node.range);
  return shared.value ? result : Operand{};
}

const Term *Checker::checkUnder(const ast::Term &node, const Name &name, const Operand &value) {
  const Scoped nested(context->binders, context->binders + 1);
  if (context->binders > limits::BinderDepth) {
    error(diag::BindersTooDeep, node.name.range, limits::BinderDepth);
    return nullptr;
  }
  const SharedValue shared(*this, name, value);
  const Local local(*this, name, shared.value, node.range);
  const Term *body = checkTerm(*node.operands[0]);
  return value ? body : nullptr;
}

const Term *Checker::startingWith(const CapturedNow &now, const Term *term) {
  if (!now.variable)
    return term;
  return addTerm({.kind = TermKind::Let,
                  .loc = now.variable->loc,
                  .operands = {term},
                  .exprs = {module.expr(Op::Now, module.instantType, {})},
                  .variable = now.variable});
}

/// Only `now` has to be kept from the moment at which the `let` starts. All else is the same wherever it is read.
const Term *Checker::checkLet(const ast::Term &node) {
  CapturedNow now{node.exprs[0]->kind == ast::ExprKind::Name ? &node.binder.name : nullptr};
  const Operand value = [&] {
    const Scoped captures(context->capturedNow, &now);
    return checkDefinition(*node.exprs[0], node.binder.type);
  }();
  return startingWith(now, checkUnder(node, node.binder.name, value));
}

Checker::Loop Checker::openTermLoop(const ast::Generator &generator, CapturedNow &now) {
  const Scoped captures(context->capturedNow, &now);
  Loop loop = openLoop(generator);
  if (!loop.counter || !loop.low || !loop.high || !loop.item || !loop.filter)
    return {};
  const Type *type = loop.counter->type;
  if (type->kind != TypeKind::Enum && type->kind != TypeKind::Bool)
    return loop;
  // It counts through a table of the members.
  const SourceRange range = generator.variable.range;
  std::vector<const Expr *> members;
  for (int64_t word = type->low; word <= type->high; ++word)
    members.push_back(module.literal(type, word));
  const Site site{{}, range.begin, range};
  const Type *table = arrayType(rangeType(0, type->high, range), type, range);
  Loop counted = loopOver(build.make(Op::Construct, table, std::move(members), site), site);
  if (!counted.counter)
    return {};
  const Substitution member{{loop.counter, counted.item}};
  counted.filter = substitute(module, loop.filter, member);
  counted.item = substitute(module, loop.item, member);
  return counted;
}

const Term *Checker::checkEach(const ast::Term &node) {
  CapturedNow now;
  const Loop loop = openTermLoop(*node.generators[0], now);
  const bool isEmpty =
      loop.counter && loop.low->op == Op::Literal && loop.high->op == Op::Literal && loop.low->value > loop.high->value;
  const Scoped unreachable(build.mode.unreachable, build.mode.unreachable || isEmpty);
  const Term *body = checkUnder(node, node.generators[0]->variable, {loop.item});
  return startingWith(now, addTerm({.kind = TermKind::Each,
                                    .loc = node.name.range.begin,
                                    .operands = {body},
                                    .exprs = {loop.low, loop.high, loop.filter},
                                    .variable = loop.counter}));
}

const Term *Checker::checkSumOverCollection(const ast::Term &node) {
  CapturedNow now;
  const Loop loop = [&] {
    const Scoped captures(context->capturedNow, &now);
    return openLoop(*node.generators[0]);
  }();
  const Term *body = checkUnder(node, node.generators[0]->variable, {loop.item});
  if (!body)
    return nullptr;
  const Expr *filter = loop.filter;
  // A bag holds the copies of a value side by side, and they are one alternative.
  if (loop.item->op == Op::Index && loop.item->operands[0]->type->form == TypeForm::Bag) {
    const Expr *position = module.use(loop.counter);
    const Expr *before = fold(module, Op::Sub, module.intType, {position, build.integer(1)});
    const Expr *isNew =
        fold(module, Op::Ne, module.boolType, {loop.item, substitute(module, loop.item, {{loop.counter, before}})});
    filter =
        fold(module, Op::Or, module.boolType, {fold(module, Op::Eq, module.boolType, {position, loop.low}), isNew});
  }
  Term sum{.kind = TermKind::Sum,
           .loc = node.name.range.begin,
           .operands = {guarded(filter, body)},
           .variable = loop.counter};
  if (loop.counter->type == module.intType)
    sum.exprs = {loop.low, loop.high};
  return startingWith(now, addTerm(std::move(sum)));
}

/// A branch for each value that the loop may have. One that it does not have at run time has no weight.
bool Checker::addBranches(Term &choose, const Loop &loop, const Expr *weight, const Term *body, SourceRange range) {
  const auto isAtMost = [&](const Expr *a, const Expr *b) { return fold(module, Op::Le, module.boolType, {a, b}); };
  const Expr *counter = module.use(loop.counter);
  const Expr *inRange =
      fold(module, Op::And, module.boolType, {isAtMost(loop.low, counter), isAtMost(counter, loop.high)});
  const Expr *isThere = fold(module, Op::And, module.boolType, {inRange, loop.filter});
  const Type *type = weight->type == module.realType ? module.realType : module.intType;
  const Expr *chance = module.expr(Op::If, type, {isThere, weight, build.someValueOf(type)});
  for (__int128 value = roughBounds(*loop.low).low, last = roughBounds(*loop.high).high; value <= last; ++value) {
    const Expr *literal = module.literal(loop.counter->type, static_cast<int64_t>(value));
    if (substitute(module, isThere, {{loop.counter, literal}}) == build.truth(false))
      continue;
    choose.exprs.push_back(
        requireNotNegative(substitute(module, chance, {{loop.counter, literal}}), range, "a weight"));
    choose.operands.push_back(addTerm(
        {.kind = TermKind::Let, .loc = body->loc, .operands = {body}, .exprs = {literal}, .variable = loop.counter}));
    if (!choose.exprs.back())
      return false;
  }
  return true;
}

const Term *Checker::checkChoose(const ast::Term &node) {
  CapturedNow now;
  std::vector<Loop> loops(node.operands.size());
  std::vector<Operand> weights;
  std::vector<const Term *> bodies;
  for (size_t i = 0; i < node.operands.size(); ++i) {
    std::optional<Local> item;
    __int128 count = 1;
    if (const ast::Generator *generator = node.generators[i]) {
      Loop &loop = loops[i] = openTermLoop(*generator, now);
      count = loop.counter ? std::max<__int128>(roughBounds(*loop.high).high - roughBounds(*loop.low).low + 1, 0) : 1;
      if (count * context->branches > limits::Branches) {
        error(diag::TooManyBranches, generator->variable.range, limits::Branches)
            .note(diag::Advice, {}, "there is a branch for each value that the types of the range's ends allow");
        loop = {};
        count = 1;
      }
      item.emplace(*this, generator->variable, loop.item,
                   SourceRange{node.exprs[i]->range.begin, node.operands[i]->range.end});
    }
    const Scoped shared(context->branches, context->branches * static_cast<int64_t>(count));
    const Scoped unreachable(build.mode.unreachable, build.mode.unreachable || count == 0);
    weights.push_back(checkNumeric(*node.exprs[i], module.realType));
    bodies.push_back(checkTerm(*node.operands[i]));
  }
  const bool areWhole = std::ranges::all_of(weights, [&](const Operand &weight) {
    return !weight || build.commonType(build.naturalType(weight), module.intType) == module.intType;
  });
  Term choose{.kind = TermKind::Choose, .loc = node.name.range.begin};
  bool isSound = true;
  for (size_t i = 0; i < weights.size(); ++i) {
    const SourceRange range = weights[i].range;
    const Expr *weight =
        requireNotNegative(build.convert(weights[i], areWhole ? module.intType : module.realType), range, "a weight");
    if (node.generators[i]) {
      isSound &= loops[i].counter && weight && bodies[i] && addBranches(choose, loops[i], weight, bodies[i], range);
    } else {
      choose.exprs.push_back(weight);
      choose.operands.push_back(bodies[i]);
    }
  }
  // With no branch there is no step, as when no branch has a weight.
  choose.kind = choose.operands.empty() ? TermKind::Delta : TermKind::Choose;
  return isSound ? startingWith(now, addTerm(std::move(choose))) : nullptr;
}

bool Checker::checkComponentName(const ast::Term &node, Term &term) {
  std::vector<std::string> &names = module.componentNames;
  term.target = std::ranges::find(names, node.name.text) - names.begin();
  if (term.target == names.size())
    names.push_back(node.name.text);
  if (node.exprs.empty())
    return true;
  const Operand index = check(*node.exprs[0]);
  const bool isMember = index && (index.is(TypeKind::Enum) || index.is(TypeKind::Bool));
  term.exprs = {isMember ? build.make(Op::Convert, module.intType, {index.expr}, siteOf(*node.exprs[0]))
                         : build.convert(index, module.intType)};
  return true;
}

} // namespace aptc
