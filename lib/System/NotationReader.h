#pragma once

#include "Scanner.h"
#include "aptc/Runtime/Fraction.h"
#include "aptc/System/System.h"

#include <algorithm>

namespace aptc::sys {

/// Reads the types, variables and expressions that Notation writes. Expressions are kept as written, not simplified.
class NotationReader {
public:
  NotationReader(Scanner &in, System &system);

  /// The variables that are declared while it lives go out of scope with it.
  class Scope {
  public:
    explicit Scope(NotationReader &reader) : reader(reader), mark(reader.declared.size()) {}
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;
    ~Scope() { reader.declared.resize(mark); }

  private:
    NotationReader &reader;
    size_t mark;
  };

  /// What follows the word `type`.
  void typeDeclaration();
  const Type *type();
  /// `name: type`. The variable is not yet in scope.
  const Variable *variable();
  const Variable *declare(const Variable *variable) { return declared.emplace_back(variable); }

  const Expr *expr(int leastBinding = 0);
  /// An expression that can stand for a value of the type.
  const Expr *expr(const Type *wanted);
  /// Expressions in parentheses.
  Exprs list();

  /// So many ticks of the text, which were read at `loc`, in the ticks of the module.
  int64_t converted(int64_t ticks, SourceLoc loc);

  rt::Fraction ticksPerWrittenTick{1};
  Exprs fixedParams; ///< The constants that stand for the first so many params.

  /// The index of the item with the name that was read at `loc`. `what` says what the items are.
  template <typename Items, typename NameOf = std::identity>
  static int32_t indexOf(const Items &items, const std::string &name, SourceLoc loc, const char *what,
                         NameOf nameOf = {}) {
    const auto found = std::ranges::find(items, name, nameOf);
    if (found == items.end())
      throw SyntaxError{loc, "there is no " + std::string(what) + " '" + name + "'"};
    return static_cast<int32_t>(found - items.begin());
  }

private:
  Type definition();
  /// Reads what follows `as` in the definition of a type.
  void form(Type &made);
  const Expr *number();
  const Expr *named();
  const Expr *fold(SourceLoc loc);
  const Expr *operand();
  const Expr *access(const Expr *whole, SourceLoc loc);
  /// Works out the type where `expr` has none, and fails if the operands do not suit the operation.
  const Expr *checked(Expr expr);
  [[nodiscard]] const Type *resultOf(const Expr &expr) const;
  [[nodiscard]] const Type *arithmeticResult(const Expr &expr) const;

  Scanner &in;
  Expressions &expressions;
  Module &module;
  std::map<std::string, const Type *> types;
  Variables declared;
};

} // namespace aptc::sys
