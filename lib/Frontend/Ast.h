#pragma once

#include "aptc/Frontend/Index.h"
#include "aptc/IR/Module.h"
#include "aptc/Support/SourceManager.h"

#include <deque>
#include <map>
#include <unordered_set>

/// A specification as written: names are not resolved, and parentheses are gone.
namespace aptc::ast {

struct Expr;
struct Type;

struct Name {
  std::string text;
  SourceRange range;
};

struct Binding {
  Name name;
  const Type *type = nullptr;
};

enum class TypeKind : uint8_t {
  Plain, ///< `low` alone: the name of a type, or a size.
  Range,
  Enum,
  Struct,
  Array,
  List,
};

struct Type {
  TypeKind kind = TypeKind::Plain;
  SourceRange range;
  const Expr *low = nullptr;
  const Expr *high = nullptr;
  std::vector<Name> members;
  std::vector<Binding> fields;
  const Type *size = nullptr; ///< Between the brackets of an array or list.
  const Type *element = nullptr;
};

/// `for variable: domain if filter`, or `for variable in container if filter`.
struct Generator {
  Name variable;
  const Type *domain = nullptr;
  const Expr *container = nullptr;
  const Expr *filter = nullptr;
};

enum class ExprKind : uint8_t {
  Number, ///< `name` is the text; so too for Bool.
  Bool,
  Name,
  Apply, ///< `name(operands)`
  Negate,
  Not,
  Binary, ///< `name` is the operator, in its ASCII spelling.
  If,
  Field,         ///< `operand.name`
  Index,         ///< `operand[index]`
  SetIndex,      ///< `operand[index := value]`
  SetFields,     ///< `operand{field := value, ...}`
  Elements,      ///< `[a, b]`
  Fields,        ///< `{field: value, ...}`
  Typed,         ///< `(operand : type)`
  Comprehension, ///< `[operand for ...]`
  Reduction,     ///< `name(operand for ...)`
  Fold,          ///< `fold(name: type = initial, next for ...)`
};

struct Expr {
  ExprKind kind = ExprKind::Number;
  SourceRange range;
  Name name; ///< Its range is also that of the bracket of an Index or SetIndex.
  std::vector<const Expr *> operands;
  std::vector<Name> fields;
  const Type *type = nullptr;
  const Generator *generator = nullptr;
};

struct Interval {
  const Expr *low = nullptr;
  const Expr *high = nullptr; ///< Equal to `low` for a single point.
  bool lowClosed = true;
  bool highClosed = true;
};

/// As aptc::Term, but only the half of a channel is an Action: any other action is still a Call. A half is not yet
/// under `wait`, and the variables that a receive binds are already Sums around it and the rest of its sequence.
struct Term {
  TermKind kind = TermKind::Dead;
  Name name; ///< What is called, or the operator's keyword.
  SourceRange range;
  std::vector<const Term *> operands; ///< A guard has only one, and a timeout may have two.
  std::vector<const Expr *> exprs;
  Binding binder;            ///< Only Sum and Par give a type.
  std::vector<Name> actions; ///< For Rename, in pairs.
  std::vector<Interval> intervals;
  Name distribution;
  ActionRole role = ActionRole::Whole; ///< Which half an Action is.
};

struct Pattern {
  Name action;
  std::optional<std::vector<const Expr *>> arguments; ///< Nothing for a name alone.
  const Expr *condition = nullptr;
};

struct Measure {
  MeasureKind kind = MeasureKind::Count;
  std::vector<Pattern> patterns;
  const Expr *value = nullptr;
  std::optional<Name> by;
};

struct Property {
  PropertyKind kind = PropertyKind::Never;
  std::vector<Pattern> patterns;
  const Expr *within = nullptr;
};

enum class DeclarationKind : uint8_t {
  Import,
  Timing,
  Unit,
  Resolution,
  Type,
  Const,
  Param,
  Func,
  Action,
  Channel,
  Urgent,
  Priority,
  Measure,
  Property,
  Comm,
  Conflict,
  Order,
  Proc,
  Init,
};

/// `act a, b` is two declarations, and so on.
struct Declaration {
  DeclarationKind kind = DeclarationKind::Init;
  Name name;                       ///< What is declared, the path of an import, or else the keyword.
  std::vector<Name> words;         ///< Of Timing, Unit, Urgent, Comm, Conflict and Order.
  std::vector<Binding> parameters; ///< An action's have no names.
  Direction direction = Direction::Internal;
  const Type *type = nullptr;
  const Expr *value = nullptr;
  const Term *body = nullptr;
  ChannelKind channel = ChannelKind::Urgent;
  std::vector<std::vector<Name>> levels; ///< Of Priority, highest first.
  const Measure *measure = nullptr;
  const Property *property = nullptr;
};

/// The tokens of one file, and the statements that they form. Both count from the start of that file.
struct FileTokens {
  std::vector<syntax::Token> tokens;
  std::vector<xref::Statement> statements;
};

/// Owns the nodes of every file of a specification.
struct Tree {
  std::vector<Declaration> declarations;
  /// The names in declarations that did not parse. Using one is not a further error.
  std::unordered_set<std::string> doubtfulNames;
  size_t tokenCount = 0;
  /// Some file has an action or a process named `within`, so the word is an operator in none.
  bool withinIsName = false;
  /// Asks the parser to go on after any number of errors, and to fill in `files`.
  bool isIndexed = false;
  std::map<FileId, FileTokens> files;
  std::vector<xref::Import> imports;

  std::deque<Type> types;
  std::deque<Generator> generators;
  std::deque<Expr> exprs;
  std::deque<Term> terms;
  std::deque<Measure> measures;
  std::deque<Property> properties;
};

std::string dump(const Tree &tree, const SourceManager &sources);

} // namespace aptc::ast
