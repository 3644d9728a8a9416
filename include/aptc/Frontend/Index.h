#pragma once

#include "aptc/Frontend/Frontend.h"
#include "aptc/Frontend/Syntax.h"

#include <span>

/// The cross-reference of a specification: where each name is defined and where it is used. It exists for any text,
/// however broken.
namespace aptc::xref {

using TokenId = uint32_t;      ///< Into Index::tokens.
using DefinitionId = uint32_t; ///< Into Index::definitions.

enum class Kind : uint8_t {
  Type,
  Constant,
  Param,
  Function,
  Action,
  Channel,
  Process,
  Measure,
  Property,
  Member, ///< Of an enumeration.
  Field,
  Variable,
};

struct Definition {
  Kind kind = Kind::Variable;
  std::string name;
  TokenId token = 0;
  const Type *type = nullptr;  ///< That it declares or has, or a function's result. Null if that is not known.
  const Expr *value = nullptr; ///< Of a constant, or a param's default. Null if that is not known.
  SourceRange scope;           ///< Where a variable, a parameter of any kind or a private channel can be used.

  [[nodiscard]] bool isLocal() const { return kind == Kind::Variable || scope.begin.valid(); }
};

enum class Use : uint8_t { Defines, Mentions, Performs, Sends, Receives, Passes };

enum class Certainty : uint8_t {
  Checked,
  Guessed,   ///< An error kept the checker from this name, but only one definition fits.
  Ambiguous, ///< The same, and it could mean something else.
};

struct Occurrence {
  TokenId token = 0;
  DefinitionId definition = 0;
  Use use = Use::Mentions;
  Certainty certainty = Certainty::Checked;
};

/// The text of one declaration, or a stretch that the parser skipped after an error.
struct Statement {
  TokenId first = 0;
  TokenId last = 0;
  bool isBroken = false;
};

struct Communication {
  DefinitionId left = 0;
  DefinitionId right = 0;
  DefinitionId result = 0;
};

struct Renaming {
  DefinitionId from = 0;
  DefinitionId to = 0;
};

struct Import {
  SourceRange path;
  FileId file = 0;
};

/// Tokens, statements, definitions and occurrences are each in the order of their positions.
struct Index {
  /// After the error in a broken statement, a keyword may also be serving as a name.
  std::vector<syntax::Token> tokens;
  std::vector<Statement> statements;
  std::vector<Definition> definitions;
  std::vector<Occurrence> occurrences;
  std::vector<Communication> communications;
  std::vector<Renaming> renamings;
  std::vector<Import> imports;

  /// The number of tokens that start before `loc`.
  [[nodiscard]] TokenId tokensBefore(SourceLoc loc) const;
  /// Null if the token is no known name.
  [[nodiscard]] const Occurrence *occurrenceOf(TokenId token) const;
  /// The name that holds `loc` or ends there, or null.
  [[nodiscard]] const Occurrence *occurrenceAt(SourceLoc loc) const;
  [[nodiscard]] const Statement &statementOf(TokenId token) const;
  [[nodiscard]] SourceRange rangeOf(const Statement &statement) const;
  /// The struct whose field would follow if a `.` came after the token, or null.
  [[nodiscard]] const Type *structEndingAt(TokenId token) const;
};

struct Analysis {
  /// Owns the types and values of the index. Unless `isComplete`, any part of it may be null or missing.
  std::unique_ptr<Module> module;
  bool isComplete = false; ///< There was no error.
  Index index;
};

/// As aptc::analyze, but it goes on after errors and keeps what it found, and a file needs no `init`. Call it under
/// runOnLargeStack.
Analysis analyze(FileId file, const FrontendOptions &options, SourceManager &sources, Diagnostics &diagnostics);

/// The paths of the files that a file imports directly. It need not parse.
std::vector<std::string> findImports(FileId file, const SourceManager &sources);

} // namespace aptc::xref
