// Builds the declarations and the types of the syntax tree.

#include "AstBuilder.h"

#include <algorithm>

namespace aptc {
namespace {

using ast::DeclarationKind;
using P = AptcParser;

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
  return {plainName(tokens.written(token)), tokens.range(token), tree.space};
}

ast::Name AstBuilder::keyword(const antlr4::Token *token) const {
  return {std::string(tokens.spelling(token)), tokens.range(token), tree.space};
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
    declaration = {kind,
                   {withoutQuotes(tokens.written(context->path)), tokens.range(context->path), tree.space},
                   names(context->names)};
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
  for (size_t i = 0; context->parts && i < context->parts->items.size(); ++i)
    declaration.parameters.push_back(parameter(context->parts->items[i]));
  for (size_t i = 0; context->generics && i < context->generics->items.size(); ++i)
    declaration.generics.push_back(
        {name(context->generics->items[i]->start), type(context->generics->items[i]->declaredType)});
  declaration.end = range(context).end;
  declaration.type = type(context->declaredType);
  declaration.value = expr(context->value);
  declaration.body = context->body ? term(context->body) : nullptr;
  tree.declarations.push_back(std::move(declaration));
}

/// A measure without a name is called by its text.
void AstBuilder::add(P::ExtraMeasureContext *context) {
  ast::Name title{{}, range(context->measured), tree.space};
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

ast::Declaration AstBuilder::signature(P::ActionSignatureContext *context, DeclarationKind kind, size_t keyword) {
  ast::Declaration action{.kind = kind, .name = name(context->start)};
  action.direction = keyword == P::INPUT    ? Direction::Input
                     : keyword == P::OUTPUT ? Direction::Output
                                            : Direction::Internal;
  action.channel = keyword == P::LAZY        ? ChannelKind::Lazy
                   : keyword == P::BROADCAST ? ChannelKind::Broadcast
                                             : ChannelKind::Urgent;
  for (P::TypeContext *parameter : context->types)
    action.parameters.push_back({.type = type(parameter)});
  return action;
}

void AstBuilder::addActions(P::DeclarationContext *context, DeclarationKind kind) {
  for (P::ActionSignatureContext *action : context->actions)
    tree.declarations.push_back(signature(action, kind, context->start->getType()));
}

ast::Binding AstBuilder::parameter(P::ProcessParameterContext *context) {
  if (context->declaredType)
    return {name(context->start), type(context->declaredType)};
  ast::Type node{context->kind->getType() == P::CHAN ? ast::TypeKind::Channel : ast::TypeKind::Action,
                 {tokens.range(context->kind).begin, range(context).end}};
  for (P::TypeContext *data : context->types)
    node.fields.push_back({.type = type(data)});
  return {name(context->start), make(std::move(node))};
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
  if (context->compound)
    return type(context->compound);
  return make({context->high ? ast::TypeKind::Range : ast::TypeKind::Plain, range(context), expr(context->low),
               context->high ? expr(context->high) : nullptr});
}

const ast::Type *AstBuilder::type(P::CompoundTypeContext *context) {
  static const std::unordered_map<size_t, ast::TypeKind> kinds = {
      {P::LEFT_BRACE, ast::TypeKind::Enum}, {P::STRUCT, ast::TypeKind::Struct}, {P::ARRAY, ast::TypeKind::Array},
      {P::LIST, ast::TypeKind::List},       {P::BAG, ast::TypeKind::Bag},       {P::SET, ast::TypeKind::Set}};
  ast::Type node{.kind = kinds.at(context->start->getType()),
                 .range = range(context),
                 .members = names(context->members),
                 .fields = bindings(context->fields),
                 .size = type(context->size),
                 .element = type(context->element)};
  for (P::MemberContext *member : context->members)
    node.caseFields.push_back(member->formals ? bindings(member->formals->items) : std::vector<ast::Binding>());
  if (std::ranges::all_of(node.caseFields, &std::vector<ast::Binding>::empty))
    node.caseFields.clear();
  return make(std::move(node));
}

std::vector<const ast::Type *> AstBuilder::generics(const std::vector<P::GenericArgumentContext *> &contexts) {
  std::vector<const ast::Type *> all;
  all.reserve(contexts.size());
  for (P::GenericArgumentContext *item : contexts)
    all.push_back(item->compound ? type(item->compound)
                                 : make({item->high ? ast::TypeKind::Range : ast::TypeKind::Plain, range(item),
                                         expr(item->low), item->high ? expr(item->high) : nullptr}));
  return all;
}

} // namespace aptc
