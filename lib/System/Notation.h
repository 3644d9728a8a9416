#pragma once

#include "aptc/System/System.h"

#include <set>

namespace aptc::sys {

/// Writes types, variables and expressions as the text of a system has them.
class Notation {
public:
  explicit Notation(const System &system);

  /// Variables that are declared while this lives go out of scope with it.
  class Scope {
  public:
    explicit Scope(Notation &notation) : notation(notation), mark(notation.declared.size()) {}
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;
    ~Scope();

  private:
    Notation &notation;
    size_t mark;
  };

  /// `name: type`, with a name that hides no other.
  std::string declare(const Variable *variable);
  [[nodiscard]] std::string nameOf(const Variable *variable) const;
  /// Instances of one generic function share their name in the module, but not here.
  [[nodiscard]] const std::string &nameOf(const Function &function) const;
  std::string type(const Type *type);
  std::string expr(const Expr *expr, int leastBinding = 0);
  std::string list(const Exprs &exprs);

  /// A line for each type that has been given a name so far.
  std::string typeDeclarations;

private:
  std::string literal(const Expr *expr);
  std::string fold(const Expr *expr);
  std::string definitionOf(const Type *type);

  const Module &module;
  std::unordered_map<const Type *, std::string> typeNames;
  std::set<std::string> takenTypeNames;
  std::vector<std::string> functionNames;
  std::vector<std::pair<const Variable *, std::string>> declared;
};

} // namespace aptc::sys
