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

/// The files whose names live together: the main file, or one that is imported with `as`, with those that it imports
/// without. The libraries that the compiler carries have one of their own, so that a specification's names hide theirs.
struct Namespace {
  std::string prefix;                           ///< Makes a name that is declared here unique.
  std::string shown;                            ///< What traces put before such a name.
  std::map<FileId, const Namespace *> borrowed; ///< The imported files that live elsewhere, and where.
};

struct Name {
  std::string text;
  SourceRange range;
  const Namespace *space = nullptr; ///< Of the file in which it is written.

  /// These two are for the name of a declaration.
  [[nodiscard]] std::string key() const { return space->prefix + text; }
  [[nodiscard]] std::string shown() const { return space->shown + text; }
};

struct Binding {
  Name name;
  const Type *type = nullptr; ///< Null for a parameter that is a type, and where it may be left out.
};

enum class TypeKind : uint8_t {
  Plain, ///< `low` alone: the name of a type, or a size.
  Range,
  Enum,
  Struct,
  Array,
  List,
  Set,
  Bag,
  Channel, ///< Only a parameter of a process has one of these two. `fields` are the data, without names.
  Action,
};

struct Type {
  TypeKind kind = TypeKind::Plain;
  SourceRange range;
  const Expr *low = nullptr;
  const Expr *high = nullptr;
  std::vector<Name> members;
  std::vector<std::vector<Binding>> caseFields; ///< For each member; empty if no member has a field.
  std::vector<Binding> fields;
  const Type *size = nullptr; ///< Between the brackets of an array, a list or a bag.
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
  Is,            ///< `operand is name`
  Let,           ///< `let name: type = value in body`
  Match,         ///< The subject, and then a value for each of the `arms`.
  Instance,      ///< `name[generics]`, where that cannot be an Index.
  Binder,        ///< `name: type`, as an argument.
};

/// The left side of an arm of a `match`.
struct Arm {
  const Expr *pattern = nullptr;
  const Expr *guard = nullptr;
};

/// `.field` or `[index]`.
struct PathStep {
  Name field; ///< For an index, only its range is set, to that of the bracket.
  const Expr *index = nullptr;
};

struct Expr {
  ExprKind kind = ExprKind::Number;
  SourceRange range;
  Name name; ///< Its range is also that of the bracket of an Index or SetIndex.
  std::vector<const Expr *> operands;
  std::vector<Name> fields;
  const Type *type = nullptr;
  const Generator *generator = nullptr;
  std::vector<const Type *> generics;       ///< Between the brackets of an Index, an Instance or an Apply.
  std::vector<std::vector<PathStep>> paths; ///< Of SetFields: what follows the name of each field.
  std::vector<Arm> arms;
};

struct Interval {
  const Expr *low = nullptr;
  const Expr *high = nullptr; ///< Equal to `low` for a single point.
  bool lowClosed = true;
  bool highClosed = true;
};

struct Declaration;

/// As aptc::Term, but only the half of a channel is an Action: any other action is still a Call. A half is not yet
/// under `wait`, and the variables that a receive binds are already Sums around it and the rest of its sequence.
/// A `match` is an If with `arms`, and the scope of a private channel is an Encap with a `channel`.
struct Term {
  TermKind kind = TermKind::Dead;
  Name name; ///< What is called, or the operator's keyword.
  SourceRange range;
  std::vector<const Term *> operands; ///< A guard has only one, and a timeout may have two.
  std::vector<const Expr *> exprs;
  Binding binder;            ///< Sum, Par and Let can give a type. For Named, the name.
  std::vector<Name> actions; ///< For Rename, in pairs.
  std::vector<Interval> intervals;
  Name distribution;
  ActionRole role = ActionRole::Whole; ///< Which half an Action is.
  bool hasArguments = false;           ///< Of a Draw: parentheses follow the distribution.
  /// One for an Each, and for a Sum with `in`. For a Choose, one or null for each branch.
  std::vector<const Generator *> generators;
  std::vector<const Type *> generics; ///< Of a Call.
  std::vector<Arm> arms;
  const Declaration *channel = nullptr;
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
  Name name;               ///< What is declared, the path of an import, or else the keyword.
  std::vector<Name> words; ///< Of Timing, Unit, Urgent, Comm, Conflict and Order, and what follows `as` in an Import.
  std::vector<Binding> parameters; ///< An action's have no names.
  Direction direction = Direction::Internal;
  const Type *type = nullptr;
  const Expr *value = nullptr;
  const Term *body = nullptr;
  ChannelKind channel = ChannelKind::Urgent;
  std::vector<std::vector<Name>> levels; ///< Of Priority, highest first.
  const Measure *measure = nullptr;
  const Property *property = nullptr;
  std::vector<Binding> generics;
  SourceLoc end; ///< Of a type, a function or a process.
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

  std::deque<Namespace> namespaces = std::deque<Namespace>(1); ///< That of the main file comes first.
  const Namespace *space = &namespaces.front();                ///< Of the file that is being read.
  FileId mainFile = 0;

  std::deque<Declaration> privateChannels;
  std::deque<Type> types;
  std::deque<Generator> generators;
  std::deque<Expr> exprs;
  std::deque<Term> terms;
  std::deque<Measure> measures;
  std::deque<Property> properties;
};

std::string dump(const Tree &tree, const SourceManager &sources);

} // namespace aptc::ast
