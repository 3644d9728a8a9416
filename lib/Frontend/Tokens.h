#pragma once

#include "AptcLexer.h"
#include "TokenText.h"
#include "aptc/Support/Diagnostics.h"

namespace aptc {

/// The tokens of one file. Their indices into the text count bytes.
class Tokens {
public:
  Tokens(FileId file, const SourceManager &sources);

  /// Reads the whole file and adds to `count`. Returns false after reporting that a limit is exceeded.
  bool read(size_t &count, Diagnostics &diagnostics);

  /// Whether the file declares an action or a process with this name.
  [[nodiscard]] bool declares(std::string_view name);
  /// Makes `within(...)` a call.
  void treatWithinAsName();

  [[nodiscard]] antlr4::TokenStream &stream() { return buffer; }
  [[nodiscard]] const antlr4::Token *operator[](size_t index) const { return buffer.get(index); }
  [[nodiscard]] SourceRange range(const antlr4::Token *token) const;
  [[nodiscard]] std::string_view written(const antlr4::Token *token) const;
  /// The ASCII spelling of a keyword or symbol; any other token as written.
  [[nodiscard]] std::string_view spelling(const antlr4::Token *token) const;

  /// Empty for a type of token that has no one spelling.
  static std::string_view spellingOf(size_t type);

private:
  void recognizeGreekOperators();

  std::string_view text;
  SourceLoc start;
  std::unique_ptr<antlr4::CharStream> characters;
  AptcLexer lexer;
  antlr4::CommonTokenStream buffer;
};

} // namespace aptc
