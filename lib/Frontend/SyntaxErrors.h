#pragma once

#include "aptc/Frontend/Vocabulary.h"
#include "aptc/Support/Diagnostics.h"

#include <span>

namespace aptc {

struct Word {
  enum class Kind : uint8_t { Name, Symbol, Number, String, End, UnclosedComment, UnclosedString, Unknown };

  Kind kind = Kind::Symbol; ///< Keywords count as names.
  std::string_view text;    ///< In its ASCII spelling.
  SourceRange range;
  bool startsLine = false;
};

struct SyntaxError {
  std::span<const Word> words; ///< From the start of the declaration to at least the start of the next.
  size_t at = 0;               ///< The word that does not fit.
  std::string expected;        ///< `')'`, or `an expression`.
  std::string_view construct;  ///< The keyword of the form that was being read, if the word is directly part of it.
  bool inTerm = false;         ///< Between process terms, as opposed to within data.
};

inline constexpr std::string_view FieldInBoundAdvice = "a '.' ends a range, so put a field in brackets: '0..(s.n)'";

bool isDeclarationKeyword(std::string_view word);
bool startsDeclaration(std::span<const Word> words, size_t index);
/// Whether the word is an operator when an opening parenthesis follows it.
bool isOperatorWord(std::string_view word);
/// An example of the declaration or operator with this keyword; empty if there is none.
std::string_view usualForm(std::string_view keyword);

std::vector<BuiltinWord> declarationKeywords();
/// The operators and prefix forms that are words.
std::vector<BuiltinWord> termKeywords();

/// Reports the error in the user's words. Returns the index of the word at which the next declaration seems to start.
size_t reportSyntaxError(const SyntaxError &error, Diagnostics &diagnostics);

} // namespace aptc
