#pragma once

#include "AptcParser.h"
#include "Ast.h"
#include "Tokens.h"

namespace aptc {

/// Turns the parser's contexts into the syntax tree. A null context gives null.
class AstBuilder {
public:
  using P = AptcParser;

  AstBuilder(const Tokens &tokens, ast::Tree &tree) : tokens(tokens), tree(tree) {}

  void add(P::DeclarationContext *context);
  void add(P::ExtraMeasureContext *context);
  const ast::Expr *expr(P::ExpressionContext *context);
  [[nodiscard]] ast::Name name(const antlr4::Token *token) const;

private:
  using Context = antlr4::ParserRuleContext;

  [[nodiscard]] SourceRange range(const Context *context) const;
  [[nodiscard]] ast::Name keyword(const antlr4::Token *token) const;
  template <typename NameContext>
  std::vector<ast::Name> names(const std::vector<NameContext *> &contexts) const {
    std::vector<ast::Name> all;
    all.reserve(contexts.size());
    for (const Context *context : contexts)
      all.push_back(name(context->start));
    return all;
  }

  void addActions(P::DeclarationContext *context, ast::DeclarationKind kind);
  std::vector<ast::Pattern> patterns(const std::vector<P::PatternContext *> &contexts);
  const ast::Measure *measure(P::MeasurementContext *context);
  const ast::Property *property(P::ClaimContext *context);
  void addRelations(P::DeclarationContext *context, ast::DeclarationKind kind);
  std::vector<ast::Binding> bindings(const std::vector<P::BindingContext *> &contexts);
  ast::Declaration signature(P::ActionSignatureContext *context, ast::DeclarationKind kind, size_t keyword);
  ast::Binding parameter(P::ProcessParameterContext *context);
  const ast::Type *type(P::TypeContext *context);
  const ast::Type *type(P::CompoundTypeContext *context);
  std::vector<const ast::Type *> generics(const std::vector<P::GenericArgumentContext *> &contexts);
  const ast::Type *make(ast::Type node) { return &tree.types.emplace_back(std::move(node)); }

  template <typename ChainContext>
  const ast::Expr *binaryExprs(ChainContext *context);
  const ast::Expr *expr(P::ConjunctionContext *context);
  const ast::Expr *expr(P::ComparisonContext *context);
  const ast::Expr *expr(P::AdditionContext *context);
  const ast::Expr *expr(P::ProductContext *context);
  const ast::Expr *expr(P::FactorContext *context);
  const ast::Expr *expr(P::CompoundValueContext *context);
  const ast::Expr *expr(P::BoundContext *context);
  const ast::Expr *expr(P::BoundProductContext *context);
  const ast::Expr *expr(P::BoundFactorContext *context);
  const ast::Expr *expr(P::SuperscriptContext *context);
  const ast::Expr *expr(P::ReceivedContext *context);
  const ast::Expr *expr(P::CasePatternContext *context);
  const ast::Expr *expr(P::CollectionContext *context);
  const ast::Expr *apply(ast::Expr callee, P::ApplicationContext *context);
  /// `whole` with what stands between the brackets that reach from `open` to `close`.
  ast::Expr indexed(const ast::Expr *whole, const std::vector<P::GenericArgumentContext *> &items, SourceRange open,
                    SourceLoc close);
  const ast::Expr *select(const ast::Expr *whole, P::SelectorContext *context);
  const ast::Expr *leaf(const antlr4::Token *token);
  const ast::Expr *make(ast::Expr node) { return &tree.exprs.emplace_back(std::move(node)); }
  const ast::Generator *generator(P::GeneratorContext *context);
  std::vector<const ast::Expr *> exprs(const std::vector<P::ExpressionContext *> &contexts);

  template <typename ChainContext>
  const ast::Term *flatChain(ChainContext *context, TermKind kind);
  template <typename ChainContext>
  const ast::Term *binaryTerms(ChainContext *context);
  const ast::Term *term(P::TermContext *context);
  const ast::Term *term(P::MergeContext *context);
  const ast::Term *term(P::ParallelContext *context);
  const ast::Term *term(P::UnlessContext *context);
  const ast::Term *term(P::SequenceContext *context);
  const ast::Term *term(P::PrefixFormContext *context);
  const ast::Term *term(P::ComponentContext *context);
  const ast::Term *term(P::AtomContext *context);
  const ast::Term *term(P::HalfContext *context);
  /// `body` under a sum for each variable that a receive binds.
  const ast::Term *bindReceived(const std::vector<const ast::Expr *> &items, const ast::Term *body);
  const ast::Term *term(P::OperationContext *context);
  const ast::Term *make(ast::Term node) { return &tree.terms.emplace_back(std::move(node)); }
  void addIntervals(P::TimeSetContext *context, std::vector<ast::Interval> &intervals);

  const Tokens &tokens;
  ast::Tree &tree;
};

} // namespace aptc
