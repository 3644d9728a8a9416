#pragma once

#include "aptc/Support/Diagnostics.h"

#include <optional>

/// One file with every token in its place, for tools that keep the user's text. Only spaces and comments lie between
/// two tokens.
namespace aptc::syntax {

struct Token {
  SourceRange range;
  /// The ASCII spelling of a keyword or symbol. Empty for a number, a string, or a word that serves as a name.
  std::string_view keyword;
};

/// 1 for an opening bracket, -1 for a closing one, and 0 for any other keyword.
inline int bracketStep(std::string_view keyword) {
  if (keyword == "(" || keyword == "[" || keyword == "{")
    return 1;
  return keyword == ")" || keyword == "]" || keyword == "}" ? -1 : 0;
}

enum class Form : uint8_t {
  Token,
  Declaration,
  Choice,      ///< Terms with `+` between them.
  Composition, ///< Terms with parallel operators or `<|` between them.
  Sequence,    ///< Terms with `.` between them.
  Prefix,      ///< `sum`, a guard or another form that ends in a term.
  Conditional, ///< `if`, of terms or of data.
  Operation,   ///< An operator such as `delay` with its operands, or a term in parentheses.
  Branch,      ///< One branch of a `choose`.
  Arm,         ///< One case of a `match`.
  Infix,       ///< Data with operators between them.
  Applied,     ///< A name or a value with what is attached to it: arguments, selectors, a sign or a channel's mark.
  Arguments,   ///< A list in parentheses that belongs to the name before it.
  Value,       ///< A list, a struct, a fold or an expression in parentheses.
  Type,
  Phrase, ///< Any other row of words, such as `d: Data`.
};

/// A node other than a token has at least two children.
struct Node {
  Form form = Form::Token;
  uint32_t firstToken = 0;
  std::vector<Node> children;
};

struct File {
  std::vector<Token> tokens;
  std::vector<Node> declarations;
};

/// Returns nothing after reporting syntax errors. Does not read imports. Call it under runOnLargeStack.
std::optional<File> parse(FileId file, Diagnostics &diagnostics);

/// The comments in the text between two tokens, as parts of `text`. A `//` comment ends
/// before its line end, and a `/*` that is never closed reaches to the end.
std::vector<std::string_view> findComments(std::string_view text);

} // namespace aptc::syntax
