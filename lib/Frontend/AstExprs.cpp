// Builds the expressions of the syntax tree.

#include "AstBuilder.h"

namespace aptc {

using ast::ExprKind;

template <typename ChainContext>
const ast::Expr *AstBuilder::binaryExprs(ChainContext *context) {
  const ast::Expr *left = expr(context->operands[0]);
  for (size_t i = 1; i < context->operands.size(); ++i) {
    const SourceRange whole{range(context).begin, range(context->operands[i]).end};
    left = make({ExprKind::Binary, whole, keyword(context->operators[i - 1]), {left, expr(context->operands[i])}});
  }
  return left;
}

// clang-format off
const ast::Expr *AstBuilder::expr(P::ExpressionContext *context) { return context ? binaryExprs(context) : nullptr; }
const ast::Expr *AstBuilder::expr(P::ConjunctionContext *context) { return binaryExprs(context); }
const ast::Expr *AstBuilder::expr(P::ComparisonContext *context) { return binaryExprs(context); }
const ast::Expr *AstBuilder::expr(P::AdditionContext *context) { return binaryExprs(context); }
const ast::Expr *AstBuilder::expr(P::ProductContext *context) { return binaryExprs(context); }
const ast::Expr *AstBuilder::expr(P::BoundContext *context) { return binaryExprs(context); }
const ast::Expr *AstBuilder::expr(P::BoundProductContext *context) { return binaryExprs(context); }
// clang-format on

std::vector<const ast::Expr *> AstBuilder::exprs(const std::vector<P::ExpressionContext *> &contexts) {
  std::vector<const ast::Expr *> all;
  all.reserve(contexts.size());
  for (P::ExpressionContext *context : contexts)
    all.push_back(expr(context));
  return all;
}

const ast::Expr *AstBuilder::leaf(const antlr4::Token *token) {
  const size_t type = token->getType();
  const bool isBool = type == P::TRUE || type == P::FALSE;
  const ExprKind kind = type == P::NUMBER ? ExprKind::Number : isBool ? ExprKind::Bool : ExprKind::Name;
  return make({kind, tokens.range(token), name(token)});
}

const ast::Expr *AstBuilder::expr(P::FactorContext *context) {
  if (context->negated)
    return make({ExprKind::Negate, range(context), keyword(context->start), {expr(context->negated)}});
  if (context->denied)
    return make({ExprKind::Not, range(context), keyword(context->start), {expr(context->denied)}});
  if (context->condition)
    return make({ExprKind::If, range(context), keyword(context->start),
                 exprs({context->condition, context->chosen, context->otherwise})});
  if (context->body) {
    const ast::Expr *body = expr(context->body);
    for (auto each = context->definitions.rbegin(); each != context->definitions.rend(); ++each)
      body = make({.kind = ExprKind::Let,
                   .range = range(context),
                   .name = name((*each)->start),
                   .operands = {expr((*each)->value), body},
                   .type = type((*each)->declaredType)});
    return body;
  }

  const ast::Expr *node = context->actuals
                              ? apply({.range = range(context), .name = name(context->start)}, context->actuals)
                          : context->compound ? expr(context->compound)
                                              : leaf(context->start);
  for (P::SelectorContext *selector : context->selectors)
    node = select(node, selector);
  return node;
}

const ast::Expr *AstBuilder::apply(ast::Expr callee, P::ApplicationContext *context) {
  callee.kind = context->over ? ExprKind::Reduction : ExprKind::Apply;
  callee.range.end = range(context).end;
  callee.generator = generator(context->over);
  for (P::ReceivedContext *item : context->items)
    callee.operands.push_back(expr(item));
  return make(std::move(callee));
}

const ast::Expr *AstBuilder::expr(P::ReceivedContext *context) {
  if (!context->binder)
    return expr(context->value);
  return make({.kind = ExprKind::Binder,
               .range = range(context),
               .name = name(context->start),
               .type = type(context->binder->declaredType)});
}

const ast::Expr *AstBuilder::expr(P::CasePatternContext *context) {
  if (context->minus)
    return make({ExprKind::Negate, range(context), keyword(context->start), {leaf(context->stop)}});
  if (!context->open)
    return leaf(context->start);
  ast::Expr node{ExprKind::Apply, range(context), name(context->start)};
  for (P::CasePatternContext *item : context->items)
    node.operands.push_back(expr(item));
  return make(std::move(node));
}

const ast::Expr *AstBuilder::expr(P::CollectionContext *context) {
  const ast::Expr *node = context->actuals
                              ? apply({.range = range(context), .name = name(context->start)}, context->actuals)
                          : context->compound ? expr(context->compound)
                                              : leaf(context->start);
  for (P::CollectionStepContext *step : context->steps) {
    const SourceRange whole{node->range.begin, range(step).end};
    node = step->index ? make({ExprKind::Index, whole, {{}, tokens.range(step->start)}, {node, expr(step->index)}})
                       : make({ExprKind::Field, whole, name(step->stop), {node}});
  }
  return node;
}

const ast::Expr *AstBuilder::expr(P::CompoundValueContext *context) {
  ast::Expr node{.range = range(context),
                 .operands = exprs(context->items),
                 .fields = names(context->names),
                 .type = type(context->declaredType),
                 .generator = generator(context->over)};
  switch (context->start->getType()) {
  case P::LEFT_PAREN:
    if (!node.type)
      return node.operands[0];
    node.kind = ExprKind::Typed;
    break;
  case P::LEFT_BRACKET:
    node.kind = node.generator ? ExprKind::Comprehension : ExprKind::Elements;
    break;
  case P::LEFT_BRACE:
    node.kind = ExprKind::Fields;
    break;
  case P::MATCH:
    node.kind = ExprKind::Match;
    node.name = keyword(context->start);
    for (P::ValueArmContext *arm : context->arms) {
      node.arms.push_back({expr(arm->tested), expr(arm->guard)});
      node.operands.push_back(expr(arm->body));
    }
    break;
  default:
    node.kind = ExprKind::Fold;
    node.name = name(context->accumulator->start);
    node.type = type(context->accumulator->declaredType);
  }
  return make(std::move(node));
}

ast::Expr AstBuilder::indexed(const ast::Expr *whole, const std::vector<P::GenericArgumentContext *> &items,
                              SourceRange open, SourceLoc close) {
  ast::Expr node{ExprKind::Instance, {whole->range.begin, close}, {{}, open}, {whole}};
  node.generics = generics(items);
  if (items.size() == 1 && node.generics[0]->kind == ast::TypeKind::Plain) {
    node.kind = ExprKind::Index;
    node.operands.push_back(node.generics[0]->low);
  }
  return node;
}

const ast::Expr *AstBuilder::select(const ast::Expr *whole, P::SelectorContext *context) {
  ast::Expr node{.range = {whole->range.begin, range(context).end}, .operands = {whole}};
  node.name.range = tokens.range(context->start);
  if (context->name) {
    node.kind = context->start->getType() == P::IS ? ExprKind::Is : ExprKind::Field;
    node.name = name(context->stop);
  } else if (!context->items.empty()) {
    node = indexed(whole, context->items, node.name.range, node.range.end);
    if (context->actuals && whole->kind == ExprKind::Name)
      return apply({.range = node.range, .name = whole->name, .generics = node.generics}, context->actuals);
    if (context->actuals)
      node.kind = ExprKind::Instance;
    if (context->value && node.kind == ExprKind::Index) {
      node.kind = ExprKind::SetIndex;
      node.operands.push_back(expr(context->value));
    }
  } else {
    node.kind = ExprKind::SetFields;
    node.fields = names(context->updates);
    for (P::UpdateContext *update : context->updates) {
      std::vector<ast::PathStep> &path = node.paths.emplace_back();
      for (P::UpdateStepContext *step : update->steps)
        path.push_back({step->name ? name(step->stop) : ast::Name{{}, tokens.range(step->start)}, expr(step->index)});
      node.operands.push_back(expr(update->value));
    }
  }
  return make(std::move(node));
}

const ast::Generator *AstBuilder::generator(P::GeneratorContext *context) {
  if (!context)
    return nullptr;
  ast::Generator node{name(context->variable->start), type(context->domain), expr(context->container),
                      expr(context->filter)};
  return &tree.generators.emplace_back(std::move(node));
}

const ast::Expr *AstBuilder::expr(P::BoundFactorContext *context) {
  if (context->negated)
    return make({ExprKind::Negate, range(context), keyword(context->start), {expr(context->negated)}});
  if (context->actuals)
    return make({ExprKind::Apply, range(context), name(context->start), exprs(context->actuals->items)});
  const ast::Expr *node = context->inner ? expr(context->inner) : leaf(context->start);
  for (P::GenericArgumentsContext *index : context->indices)
    node = make(indexed(node, index->items, tokens.range(index->start), range(index).end));
  return node;
}

const ast::Expr *AstBuilder::expr(P::SuperscriptContext *context) {
  return context->inner ? expr(context->inner) : leaf(context->start);
}

} // namespace aptc
