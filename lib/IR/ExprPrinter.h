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

  /// Whether the expression holds for every value that the language can make, and so has no spelling but `true`.
  [[nodiscard]] bool isImplied(const Expr &expr) const;
  /// Calls `printIt` with the knowledge of cases that follows from a condition having this value.
  template <typename Print>
  void assuming(const Expr *condition, bool holds, Print printIt) {
    const size_t known = knownCases.size();
    assume(*condition, holds);
    printIt();
    knownCases.resize(known);
  }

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

  // PrintForms.cpp
  void assume(const Expr &condition, bool holds);
  /// Returns false, and prints nothing, unless the expression is an operation on a value with cases or on a set.
  bool printForm(const Expr &expr);
  bool printCase(const Expr &expr);
  bool printSet(const Expr &expr);
  /// The name of the field that a slot of the value holds, in all cases that it can have here; or null.
  [[nodiscard]] const std::string *fieldIn(const Expr &slot, bool everyCase) const;
  void printSlot(const Expr &slot);

  const Module &module;
  Names &names;
  std::string &out;
  std::unordered_map<const Expr *, bool> shown;
  /// Values, each with the number n of a case that it does not have here, or with -1 - n for the one that it has.
  std::vector<std::pair<const Expr *, int64_t>> knownCases;
};

} // namespace aptc
