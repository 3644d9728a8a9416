#pragma once

#include "Names.h"

#include <span>

namespace aptc {

/// Appends expressions to a text. Conversions and the types of literals are left out wherever the front end would
/// infer them again.
class ExprPrinter {
public:
  /// How tightly an expression binds, loosest first.
  enum class Level : uint8_t { Any, Or, And, Not, Comparison, Sum, Product, Negation, Operand };

  ExprPrinter(const Module &module, Names &names, std::string &out) : module(module), names(names), out(out) {}

  /// `expected` is the type that the surroundings convert the expression to, if they do.
  void print(const Expr *expr, const Type *expected = nullptr, Level least = Level::Any);
  /// `(a, b)`, each expected to have the type that `expectedAt` gives for its index.
  template <typename ExpectedAt>
  void printArguments(std::span<const Expr *const> arguments, ExpectedAt expectedAt) {
    out += '(';
    for (size_t i = 0; i < arguments.size(); ++i) {
      out += i == 0 ? "" : ", ";
      print(arguments[i], expectedAt(i));
    }
    out += ')';
  }
  /// `low..high`, in the syntax of a type.
  void printBounds(const Expr *low, const Expr *high);

private:
  const Expr *withoutImplicitConversions(const Expr *expr, const Type *expected);
  bool showsItsType(const Expr *expr);
  bool needsType(const Expr &expr, const Type *expected) const;
  Level levelOf(const Expr &expr) const;
  const Type *expectedOfOperand(const Expr &expr, size_t index, const Type *expected);

  void printOperation(const Expr &expr, const Type *expected);
  void printInfix(const Expr &expr, const Type *expected);
  void printConversion(const Expr &expr);
  void printConstruction(const Expr &expr);
  void printSelection(const Expr &expr);
  void printFold(const Expr &expr);
  void printWithType(const Expr *expr, const Type *type);

  const Module &module;
  Names &names;
  std::string &out;
  std::unordered_map<const Expr *, bool> shown;
};

} // namespace aptc
