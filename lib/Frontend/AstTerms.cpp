// Builds the terms of the syntax tree.

#include "AstBuilder.h"

#include <algorithm>

namespace aptc {
namespace {

using ast::DeclarationKind;
using ast::ExprKind;
using P = AptcParser;

TermKind termKindOf(const antlr4::Token *token) {
  static const std::unordered_map<size_t, TermKind> kinds = {
      {P::TAU, TermKind::Tau},
      {P::DELTA, TermKind::Delta},
      {P::DEAD, TermKind::Dead},
      {P::LOCKSTEP, TermKind::Lockstep},
      {P::PARALLEL, TermKind::Parallel},
      {P::BAR, TermKind::Communicate},
      {P::UNLESS, TermKind::Unless},
      {P::DELAY, TermKind::Delay},
      {P::TIMEOUT, TermKind::Timeout},
      {P::WITHIN, TermKind::Within},
      {P::INITIALIZE, TermKind::Initialize},
      {P::WAIT, TermKind::Wait},
      {P::IMMEDIATE, TermKind::Immediate},
      {P::THETA, TermKind::Theta},
      {P::TAIL, TermKind::Tail},
      {P::DISCRETIZE, TermKind::Discretize},
      {P::ENCAP, TermKind::Encap},
      {P::HIDE, TermKind::Hide},
      {P::RENAME, TermKind::Rename},
      {P::CHOOSE, TermKind::Choose},
      {P::SUM, TermKind::Sum},
      {P::PAR, TermKind::Par},
      {P::INTEGRAL, TermKind::Integral},
      {P::INITIAL, TermKind::Initial},
      {P::DRAW, TermKind::Draw},
      {P::LEFT_BRACKET, TermKind::If},
      {P::IF, TermKind::If},
      {P::MATCH, TermKind::If},
      {P::LET, TermKind::Let},
      {P::EACH, TermKind::Each},
      {P::CHAN, TermKind::Encap},
      {P::LAZY, TermKind::Encap},
      {P::BROADCAST, TermKind::Encap},
  };
  return kinds.at(token->getType());
}

bool bindsVariable(const ast::Expr *item) {
  return item->kind == ExprKind::Binder ||
         (item->kind == ExprKind::Apply && std::ranges::any_of(item->operands, bindsVariable));
}

} // namespace

template <typename ChainContext>
const ast::Term *AstBuilder::flatChain(ChainContext *context, TermKind kind) {
  std::vector<const ast::Term *> operands;
  for (auto *operand : context->operands)
    operands.push_back(term(operand));
  if (operands.size() == 1)
    return operands[0];
  return make({kind, keyword(context->operators[0]), range(context), std::move(operands)});
}

template <typename ChainContext>
const ast::Term *AstBuilder::binaryTerms(ChainContext *context) {
  const ast::Term *left = term(context->operands[0]);
  for (size_t i = 1; i < context->operands.size(); ++i) {
    const antlr4::Token *symbol = context->operators[i - 1];
    const SourceRange whole{range(context).begin, range(context->operands[i]).end};
    left = make({termKindOf(symbol), keyword(symbol), whole, {left, term(context->operands[i])}});
  }
  return left;
}

// clang-format off
const ast::Term *AstBuilder::term(P::TermContext *context) { return flatChain(context, TermKind::Choice); }
const ast::Term *AstBuilder::term(P::MergeContext *context) { return flatChain(context, TermKind::Merge); }
const ast::Term *AstBuilder::term(P::ParallelContext *context) { return binaryTerms(context); }
const ast::Term *AstBuilder::term(P::UnlessContext *context) { return binaryTerms(context); }
// clang-format on

/// The variables that a receive binds reach to the end of its sequence.
const ast::Term *AstBuilder::term(P::SequenceContext *context) {
  std::vector<const ast::Term *> operands;
  operands.reserve(context->operands.size() + 1);
  for (P::ComponentContext *operand : context->operands)
    operands.push_back(term(operand));
  if (context->last)
    operands.push_back(term(context->last));
  const auto takeFrom = [&](size_t first) {
    std::vector rest(operands.begin() + static_cast<ptrdiff_t>(first), operands.end());
    operands.resize(first);
    if (rest.size() == 1)
      return rest[0];
    const SourceRange whole{range(context->operands[first]).begin, range(context).end};
    return make({TermKind::Sequence, keyword(context->operators[first]), whole, std::move(rest)});
  };
  for (size_t i = context->operands.size(); i-- > 0;) {
    const ast::Term *half = operands[i]->kind == TermKind::Named ? operands[i]->operands[0] : operands[i];
    if (context->operands[i]->inner->offered && std::ranges::any_of(half->exprs, bindsVariable)) {
      const ast::Term *scope = takeFrom(i);
      operands.push_back(bindReceived(half->exprs, scope));
    }
  }
  return takeFrom(0);
}

const ast::Term *AstBuilder::bindReceived(const std::vector<const ast::Expr *> &items, const ast::Term *body) {
  for (auto item = items.rbegin(); item != items.rend(); ++item)
    if ((*item)->kind == ExprKind::Apply)
      body = bindReceived((*item)->operands, body);
    else if ((*item)->kind == ExprKind::Binder)
      body = make({.kind = TermKind::Sum,
                   .name = {"sum", (*item)->range},
                   .range = body->range,
                   .operands = {body},
                   .binder = {(*item)->name, (*item)->type}});
  return body;
}

const ast::Term *AstBuilder::term(P::ComponentContext *context) {
  const ast::Term *inner = term(context->inner);
  if (!context->name)
    return inner;
  ast::Term node{TermKind::Named, name(context->name->start), range(context), {inner}};
  if (context->index)
    node.exprs = {expr(context->index)};
  return make(std::move(node));
}

const ast::Term *AstBuilder::term(P::HalfContext *context) {
  ast::Term node{TermKind::Action, name(context->start), range(context)};
  node.role = context->sends ? ActionRole::Send : ActionRole::Receive;
  if (context->actuals)
    node.exprs = exprs(context->actuals->items);
  for (P::ReceivedContext *item : context->items)
    node.exprs.push_back(expr(item));
  return make(std::move(node));
}

const ast::Term *AstBuilder::term(P::PrefixFormContext *context) {
  ast::Term node{termKindOf(context->start), keyword(context->start), range(context), {term(context->body)}};
  if (context->otherwise)
    node.operands.push_back(term(context->otherwise));
  if (context->condition)
    node.exprs = {expr(context->condition)};
  if (context->variable)
    node.binder.name = name(context->variable->start);
  if (context->distribution) {
    node.distribution = name(context->distribution->start);
    node.hasArguments = context->actuals != nullptr;
    node.exprs = context->actuals ? exprs(context->actuals->items) : node.exprs;
  }
  if (context->container)
    node.generators = {
        &tree.generators.emplace_back(ast::Generator{node.binder.name, nullptr, expr(context->container)})};
  for (P::TimeSetContext *set : context->sets)
    addIntervals(set, node.intervals);

  // `sum d: D, e: E . x` is `sum d: D . sum e: E . x`, and so on.
  const std::vector<ast::Binding> binders = bindings(context->binders);
  for (size_t i = binders.size() + context->definitions.size() + context->channels.size(); i-- > 0;) {
    if (node.kind == TermKind::Let) {
      P::DefinitionContext *definition = context->definitions[i];
      node.binder = {name(definition->start), type(definition->declaredType)};
      node.exprs = {expr(definition->value)};
    } else if (node.kind == TermKind::Encap) {
      node.channel = &tree.privateChannels.emplace_back(
          signature(context->channels[i], DeclarationKind::Channel, context->start->getType()));
    } else {
      node.binder = binders[i];
    }
    if (i > 0)
      node.operands = {make(node)};
  }
  return make(std::move(node));
}

void AstBuilder::addIntervals(P::TimeSetContext *context, std::vector<ast::Interval> &intervals) {
  if (context->low)
    intervals.push_back({expr(context->low), expr(context->high), context->start->getType() == P::LEFT_BRACKET,
                         context->stop->getType() == P::RIGHT_BRACKET});
  for (const ast::Expr *point : exprs(context->points))
    intervals.push_back({point, point});
}

const ast::Term *AstBuilder::term(P::AtomContext *context) {
  if (context->inner)
    return term(context->inner);
  if (context->applied)
    return term(context->applied);
  if (context->offered)
    return term(context->offered);
  const size_t first = context->start->getType();
  if (first == P::TAU || first == P::DELTA || first == P::DEAD)
    return make({termKindOf(context->start), keyword(context->start), range(context)});
  ast::Term node{TermKind::Call, name(context->start), range(context)};
  if (context->generics)
    node.generics = generics(context->generics->items);
  if (context->actuals)
    node.exprs = exprs(context->actuals->items);
  return make(std::move(node));
}

const ast::Term *AstBuilder::term(P::OperationContext *context) {
  ast::Term node{termKindOf(context->start), keyword(context->start), range(context)};
  for (P::BranchContext *branch : context->branches) {
    node.exprs.push_back(expr(branch->weight));
    node.operands.push_back(term(branch->body));
    node.generators.push_back(generator(branch->over));
  }
  for (P::TermArmContext *arm : context->arms) {
    node.arms.push_back({expr(arm->tested), expr(arm->guard)});
    node.operands.push_back(term(arm->body));
  }
  if (context->over)
    node.generators = {generator(context->over)};
  if (context->amount || context->power)
    node.exprs = {context->amount ? expr(context->amount) : expr(context->power)};
  if (context->actions || context->renames)
    node.actions = names(context->actions ? context->actions->names : context->renames->names);
  for (P::TermContext *operand : context->operands)
    node.operands.push_back(term(operand));
  return make(std::move(node));
}

} // namespace aptc
