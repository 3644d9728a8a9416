#pragma once

#include "Ast.h"
#include "Sharing.h"

#include <utility>

/// What names stand for while the checker works.
namespace aptc {

/// Sets a variable for as long as it lives.
template <typename Value>
class Scoped {
public:
  Scoped(Value &variable, std::type_identity_t<Value> value)
      : variable(variable), outer(std::exchange(variable, std::move(value))) {}
  Scoped(const Scoped &) = delete;
  ~Scoped() { variable = std::move(outer); }

private:
  Value &variable;
  Value outer;
};

/// A declaration with a name.
struct Symbol {
  enum class State : uint8_t { Unresolved, Resolving, Resolved };

  const ast::Declaration *declaration = nullptr;
  State state = State::Unresolved;
  bool used = false;
  /// It has parameters that are settled when compiling, so only its instances are in the module.
  bool isGeneric = false;
  bool isInstantiated = false;
  const Type *type = nullptr; ///< That it declares or has; a function's result. Null if it is in error.
  Operand value;              ///< Of a constant or param.
  uint32_t index = 0;         ///< Of a function, action or process in the module.

  [[nodiscard]] bool is(ast::DeclarationKind kind) const { return declaration->kind == kind; }
  /// For a channel, `index` is that of the action that a trace shows.
  [[nodiscard]] bool namesAction() const {
    return is(ast::DeclarationKind::Action) || is(ast::DeclarationKind::Channel);
  }
  [[nodiscard]] SourceLoc loc() const { return declaration->name.range.begin; }
};

/// What a name means in the enumerations that have it.
struct Member {
  /// An enumeration whose members carry fields. Its type is made when it is needed, since it depends on others.
  struct Owner {
    const ast::Type *written = nullptr;
    const ast::Declaration *declaration = nullptr; ///< The one whose whole right side it is, if any.
    size_t number = 0;
  };

  const ast::Name *name = nullptr;
  const Type *first = nullptr; ///< Of the enumerations without fields; null if none has it.
  std::map<const Type *, int64_t> indexIn;
  std::vector<Owner> owners;

  [[nodiscard]] SourceLoc loc() const { return name->range.begin; }
  [[nodiscard]] bool hasOneType() const {
    const bool isGeneric = !owners.empty() && owners[0].declaration && !owners[0].declaration->generics.empty();
    return indexIn.size() + owners.size() == 1 && !isGeneric;
  }
};

/// What the name of a variable, or of a generic constant, stands for.
struct Meaning {
  Operand value; ///< Null if the variable is in error.
  SourceLoc binder;
};

/// What a generic parameter stands for: a type, or else a constant. With neither it is in error.
struct GenericValue {
  const Type *type = nullptr;
  Operand constant;

  explicit operator bool() const { return type != nullptr || static_cast<bool>(constant); }
};

/// An action, a channel or a distribution, as an argument gives it. None is data, but each can hold some.
struct Part {
  enum class Kind : uint8_t { Action, Channel, Distribution };

  Kind kind = Kind::Action;
  bool isSound = false;
  SourceLoc declared;
  ActionId action = 0;  ///< The one that a trace shows.
  int32_t channel = -1; ///< Module::channels. A private channel that is named outside its scope has none.
  std::optional<Distribution> distribution; ///< Nothing for `constant`.
  std::vector<Operand> data;                ///< The first arguments of an action, or all those of a distribution.
};

constexpr const char *describe(Part::Kind kind) {
  return kind == Part::Kind::Action ? "an action" : kind == Part::Kind::Channel ? "a channel" : "a distribution";
}

/// A copy of a generic process, function or type.
struct Instance {
  Symbol *symbol = nullptr;
  std::vector<GenericValue> generics;
  /// One for each parameter, and unsound for those that are data. What varies in their data is a parameter of the copy.
  std::vector<Part> parts;
  std::vector<const Type *> types;          ///< Of each parameter that is data.
  std::vector<const Variable *> parameters; ///< Those of the copy.
  const Type *type = nullptr;               ///< That it is, or a function's result.
  bool isResolving = true;
  std::optional<uint32_t> index; ///< In the module. It gets there once a use of it can be reached.
  SourceLoc usedAt;
  const Instance *usedIn = nullptr;
};

/// A variable for the instant at which a `let` or the like starts. It is made if its values read `now`.
struct CapturedNow {
  const ast::Name *name = nullptr;
  const Variable *variable = nullptr;
};

/// The state of checking one declaration, or one instance of it.
struct Context {
  const Symbol *symbol = nullptr;
  const Instance *instance = nullptr;
  std::unordered_map<std::string_view, std::vector<Meaning>> locals; ///< The innermost comes last.
  std::unordered_map<std::string_view, std::pair<const Type *, SourceLoc>> types;
  std::vector<std::pair<std::string_view, Part>> parts; ///< The innermost comes last.
  std::vector<Sharing::Shared> shared;
  CapturedNow *capturedNow = nullptr;
  bool inCondition = false;
  bool knowsNow = false;
  /// A generic part that is never used is checked with all its parameters in error, and nothing is made of it.
  bool isTrial = false;
  size_t binders = 0;   ///< Around the present term.
  int64_t branches = 1; ///< How many branches of a `choose` with `for` share the present term.
};

} // namespace aptc
