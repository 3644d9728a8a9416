#pragma once

#include "AstBuilder.h"
#include "SyntaxErrors.h"

#include <functional>

namespace aptc {

/// Thrown by the parser at the first token that does not fit.
struct Mismatch {
  const antlr4::Token *found;
  std::string expected;
  const antlr4::ParserRuleContext *context;
};

/// Thrown by the parser where the text nests past the limit.
struct TooDeep {
  const antlr4::Token *at;
};

/// Brackets are bounded before parsing; this bounds the forms that nest without them.
class BoundedParser final : public AptcParser {
public:
  explicit BoundedParser(antlr4::TokenStream &tokens);

  void enterRule(antlr4::ParserRuleContext *context, size_t state, size_t rule) override;
  antlr4::Token *consume() override;
  /// Frees the contexts of the last declaration.
  void forget();

  /// For each word that has served as a name in this declaration, the rule that read it.
  std::vector<const antlr4::ParserRuleContext *> names;

private:
  std::vector<antlr4::ParserRuleContext *> open;
};

/// Whether the rule reads one word as a name.
bool isNameRule(size_t rule);
const antlr4::ParserRuleContext *parentOf(const antlr4::ParserRuleContext *context);

/// Reads one file a declaration at a time, and reports and skips those that have an error.
class FileParser {
public:
  FileParser(FileId file, ast::Tree &tree, Diagnostics &diagnostics);

  /// Calls `parse` until the file ends, or exactly once if `once`. Returns as parseFile does.
  bool run(bool once, const std::function<void(BoundedParser &, AstBuilder &)> &parse);

  Tokens tokens;

private:
  void keepTokens(size_t first, size_t end, bool isBroken);
  [[nodiscard]] Word wordAt(size_t index) const;
  /// Reports an error in the declaration that starts at token `first`. Returns how many tokens to skip.
  size_t recover(size_t first, const Mismatch &mismatch);
  void describePlace(const antlr4::ParserRuleContext *context, SyntaxError &error) const;

  FileId file;
  ast::Tree &tree;
  Diagnostics &diagnostics;
  BoundedParser parser;
  AstBuilder builder;
};

} // namespace aptc
