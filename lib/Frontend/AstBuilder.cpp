#include "AstBuilder.h"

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
  };
  return kinds.at(token->getType());
}

DeclarationKind declarationKindOf(const antlr4::Token *token) {
  static const std::unordered_map<size_t, DeclarationKind> kinds = {
      {P::IMPORT, DeclarationKind::Import},     {P::TIMING, DeclarationKind::Timing},
      {P::UNIT, DeclarationKind::Unit},         {P::RESOLUTION, DeclarationKind::Resolution},
      {P::TYPE, DeclarationKind::Type},         {P::CONST, DeclarationKind::Const},
      {P::PARAM, DeclarationKind::Param},       {P::FUNC, DeclarationKind::Func},
      {P::ACT, DeclarationKind::Action},        {P::INPUT, DeclarationKind::Action},
      {P::OUTPUT, DeclarationKind::Action},     {P::COMM, DeclarationKind::Comm},
      {P::CONFLICT, DeclarationKind::Conflict}, {P::ORDER, DeclarationKind::Order},
      {P::PROC, DeclarationKind::Proc},         {P::INIT, DeclarationKind::Init},
      {P::CHAN, DeclarationKind::Channel},      {P::LAZY, DeclarationKind::Channel},
      {P::BROADCAST, DeclarationKind::Channel}, {P::URGENT, DeclarationKind::Urgent},
      {P::PRIORITY, DeclarationKind::Priority}, {P::MEASURE, DeclarationKind::Measure},
      {P::PROPERTY, DeclarationKind::Property},
  };
  return kinds.at(token->getType());
}

} // namespace

ast::Name AstBuilder::name(const antlr4::Token *token) const {
  return {plainName(tokens.written(token)), tokens.range(token)};
}

ast::Name AstBuilder::keyword(const antlr4::Token *token) const {
  return {std::string(tokens.spelling(token)), tokens.range(token)};
}

SourceRange AstBuilder::range(const Context *context) const {
  return {tokens.range(context->start).begin, tokens.range(context->stop).end};
}

void AstBuilder::add(P::DeclarationContext *context) {
  const DeclarationKind kind = declarationKindOf(context->start);
  if (kind == DeclarationKind::Action || kind == DeclarationKind::Channel)
    return addActions(context, kind);
  if (kind == DeclarationKind::Comm || kind == DeclarationKind::Conflict || kind == DeclarationKind::Order)
    return addRelations(context, kind);

  ast::Declaration declaration{.kind = kind, .name = keyword(context->start)};
  if (context->path)
    declaration.name = {withoutQuotes(tokens.written(context->path)), tokens.range(context->path)};
  else if (context->amount)
    declaration.words = {name(context->amount), name(context->names[0]->start)};
  else if (kind == DeclarationKind::Timing)
    declaration.words = names(context->names);
  else if (kind == DeclarationKind::Urgent)
    declaration.words = names(context->groups[0]->names);
  else if (context->process || !context->names.empty())
    declaration.name = name(context->process ? context->process->start : context->names[0]->start);
  if (kind == DeclarationKind::Priority)
    for (P::ActionGroupContext *group : context->groups)
      declaration.levels.push_back(names(group->names));
  declaration.measure = measure(context->measured);
  declaration.property = property(context->claimed);
  if (context->formals)
    declaration.parameters = bindings(context->formals->items);
  declaration.type = type(context->declaredType);
  declaration.value = expr(context->value);
  declaration.body = context->body ? term(context->body) : nullptr;
  tree.declarations.push_back(std::move(declaration));
}

/// A measure without a name is called by its text.
void AstBuilder::add(P::ExtraMeasureContext *context) {
  ast::Name title{{}, range(context->measured)};
  if (context->name) {
    title = name(context->name->start);
  } else {
    const std::string_view last = tokens.written(context->measured->stop);
    title.text.assign(tokens.written(context->measured->start).begin(), last.end());
  }
  tree.declarations.push_back({.kind = DeclarationKind::Measure, .name = title, .measure = measure(context->measured)});
}

std::vector<ast::Pattern> AstBuilder::patterns(const std::vector<P::PatternContext *> &contexts) {
  std::vector<ast::Pattern> all;
  all.reserve(contexts.size());
  for (P::PatternContext *context : contexts)
    all.push_back({name(context->start),
                   context->actuals ? std::optional(exprs(context->actuals->items)) : std::nullopt,
                   expr(context->condition)});
  return all;
}

const ast::Measure *AstBuilder::measure(P::MeasurementContext *context) {
  static const std::unordered_map<size_t, MeasureKind> kinds = {{P::LATENCY, MeasureKind::Latency},
                                                                {P::LEVEL, MeasureKind::Level},
                                                                {P::VALUE, MeasureKind::Value},
                                                                {P::HELD, MeasureKind::Held},
                                                                {P::COUNT, MeasureKind::Count}};
  if (!context)
    return nullptr;
  ast::Measure node{kinds.at(context->start->getType()), patterns(context->patterns), expr(context->value)};
  if (context->by)
    node.by = name(context->by->start);
  return &tree.measures.emplace_back(std::move(node));
}

const ast::Property *AstBuilder::property(P::ClaimContext *context) {
  if (!context)
    return nullptr;
  const PropertyKind kind = context->patterns.size() == 2           ? PropertyKind::LeadsTo
                            : context->start->getType() == P::NEVER ? PropertyKind::Never
                                                                    : PropertyKind::Eventually;
  return &tree.properties.emplace_back(ast::Property{kind, patterns(context->patterns), expr(context->limit)});
}

void AstBuilder::addActions(P::DeclarationContext *context, DeclarationKind kind) {
  const size_t first = context->start->getType();
  const Direction direction = first == P::INPUT    ? Direction::Input
                              : first == P::OUTPUT ? Direction::Output
                                                   : Direction::Internal;
  for (P::ActionSignatureContext *signature : context->actions) {
    ast::Declaration action{.kind = kind, .name = name(signature->start), .direction = direction};
    action.channel = first == P::LAZY        ? ChannelKind::Lazy
                     : first == P::BROADCAST ? ChannelKind::Broadcast
                                             : ChannelKind::Urgent;
    for (P::TypeContext *parameter : signature->types)
      action.parameters.push_back({.type = type(parameter)});
    tree.declarations.push_back(std::move(action));
  }
}

void AstBuilder::addRelations(P::DeclarationContext *context, DeclarationKind kind) {
  const auto addRelation = [&](const std::vector<P::DeclaredNameContext *> &related) {
    tree.declarations.push_back({.kind = kind, .name = keyword(context->start), .words = names(related)});
  };
  for (P::CommunicationContext *pair : context->relations)
    addRelation({pair->left, pair->right, pair->result});
  for (size_t i = 0; i < context->related.size(); i += 2)
    addRelation({context->related[i], context->related[i + 1]});
}

std::vector<ast::Binding> AstBuilder::bindings(const std::vector<P::BindingContext *> &contexts) {
  std::vector<ast::Binding> all;
  all.reserve(contexts.size());
  for (P::BindingContext *context : contexts)
    all.push_back({name(context->start), type(context->declaredType)});
  return all;
}

const ast::Type *AstBuilder::type(P::TypeContext *context) {
  if (!context)
    return nullptr;
  ast::Type node{.range = range(context)};
  if (context->low) {
    node.kind = context->high ? ast::TypeKind::Range : ast::TypeKind::Plain;
    node.low = expr(context->low);
    node.high = context->high ? expr(context->high) : nullptr;
  } else if (context->element) {
    node.kind = context->start->getType() == P::ARRAY ? ast::TypeKind::Array : ast::TypeKind::List;
    node.size = type(context->size);
    node.element = type(context->element);
  } else {
    node.kind = context->fields.empty() ? ast::TypeKind::Enum : ast::TypeKind::Struct;
    node.members = names(context->members);
    node.fields = bindings(context->fields);
  }
  return &tree.types.emplace_back(std::move(node));
}

// Expressions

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

  const ast::Expr *node = nullptr;
  if (P::ApplicationContext *actuals = context->actuals)
    node = make({.kind = actuals->over ? ExprKind::Reduction : ExprKind::Apply,
                 .range = {range(context).begin, range(actuals).end},
                 .name = name(context->start),
                 .operands = exprs(actuals->items),
                 .generator = generator(actuals->over)});
  else
    node = context->compound ? expr(context->compound) : leaf(context->start);
  for (P::SelectorContext *selector : context->selectors)
    node = select(node, selector);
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
  default:
    node.kind = ExprKind::Fold;
    node.name = name(context->accumulator->start);
    node.type = type(context->accumulator->declaredType);
  }
  return make(std::move(node));
}

const ast::Expr *AstBuilder::select(const ast::Expr *whole, P::SelectorContext *context) {
  ast::Expr node{.range = {whole->range.begin, range(context).end}, .operands = {whole}};
  node.name.range = tokens.range(context->start);
  if (context->index) {
    node.kind = context->values.empty() ? ExprKind::Index : ExprKind::SetIndex;
    node.operands.push_back(expr(context->index));
  } else if (context->values.empty()) {
    node.kind = ExprKind::Field;
    node.name = name(context->stop);
  } else {
    node.kind = ExprKind::SetFields;
    node.fields = names(context->names);
  }
  for (P::ExpressionContext *value : context->values)
    node.operands.push_back(expr(value));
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
  for (P::ExpressionContext *index : context->indices) {
    const SourceRange bracket = tokens.range(tokens[index->start->getTokenIndex() - 1]);
    const SourceLoc end = tokens.range(tokens[index->stop->getTokenIndex() + 1]).end;
    node = make({ExprKind::Index, {node->range.begin, end}, {{}, bracket}, {node, expr(index)}});
  }
  return node;
}

const ast::Expr *AstBuilder::expr(P::SuperscriptContext *context) {
  return context->inner ? expr(context->inner) : leaf(context->start);
}

// Terms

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
  for (P::AtomContext *operand : context->operands)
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
  const auto binds = [](const P::ReceivedContext *item) { return item->binder != nullptr; };
  for (size_t i = context->operands.size(); i-- > 0;) {
    if (P::HalfContext *half = context->operands[i]->offered; half && std::ranges::any_of(half->items, binds)) {
      const ast::Term *scope = takeFrom(i);
      operands.push_back(bindReceived(half, scope));
    }
  }
  return takeFrom(0);
}

const ast::Term *AstBuilder::bindReceived(P::HalfContext *context, const ast::Term *body) {
  for (auto item = context->items.rbegin(); item != context->items.rend(); ++item)
    if (P::BindingContext *binder = (*item)->binder)
      body = make({.kind = TermKind::Sum,
                   .name = {"sum", range(binder)},
                   .range = body->range,
                   .operands = {body},
                   .binder = bindings({binder})[0]});
  return body;
}

const ast::Term *AstBuilder::term(P::HalfContext *context) {
  ast::Term node{TermKind::Action, name(context->start), range(context)};
  node.role = context->sends ? ActionRole::Send : ActionRole::Receive;
  if (context->actuals)
    node.exprs = exprs(context->actuals->items);
  for (P::ReceivedContext *item : context->items)
    node.exprs.push_back(item->binder ? leaf(item->start) : expr(item->value));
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
    node.exprs = exprs(context->actuals->items);
  }
  for (P::TimeSetContext *set : context->sets)
    addIntervals(set, node.intervals);

  // `sum d: D, e: E . x` is `sum d: D . sum e: E . x`.
  std::vector<ast::Binding> binders = bindings(context->binders);
  for (; !binders.empty(); binders.pop_back()) {
    node.binder = binders.back();
    if (binders.size() > 1)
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
  if (context->actuals)
    node.exprs = exprs(context->actuals->items);
  return make(std::move(node));
}

const ast::Term *AstBuilder::term(P::OperationContext *context) {
  ast::Term node{termKindOf(context->start), keyword(context->start), range(context)};
  node.exprs = exprs(context->weights);
  if (context->amount || context->power)
    node.exprs = {context->amount ? expr(context->amount) : expr(context->power)};
  if (context->actions || context->renames)
    node.actions = names(context->actions ? context->actions->names : context->renames->names);
  for (P::TermContext *operand : context->operands)
    node.operands.push_back(term(operand));
  return make(std::move(node));
}

} // namespace aptc
