#pragma once

#include "aptc/IR/Module.h"

#include <optional>
#include <span>
#include <unordered_map>

namespace aptc {

/// The words of one value, laid out as Type describes.
using Value = std::vector<int64_t>;

/// The failure of a time that is divided. Unlike any other, it can be absent on a finer grid.
inline constexpr const char *InexactQuotient = "the quotient is not a whole number of ticks";

struct EvaluationFailure {
  enum class Kind : uint8_t {
    NotConstant, ///< It needs a variable, a param or a start time that was not given.
    Error,       ///< It fails in the same way at run time.
    OutOfFuel,   ///< It takes too many operations, or calls nest too deeply.
  };
  Kind kind = Kind::NotConstant;
  SourceLoc loc;
  std::string message;
};

/// Computes expressions at compile time, with the results and failures of generated code.
class Evaluator {
public:
  static constexpr int64_t DefaultFuel = 50'000'000;
  static constexpr int64_t MaxCallDepth = 10'000;

  explicit Evaluator(const Module &module, int64_t fuel = DefaultFuel) : fuel(fuel), module(module) {}

  /// Replaces any earlier binding.
  void bind(const Variable *variable, Value value) { bindings[variable] = std::move(value); }
  void unbind(const Variable *variable) { bindings.erase(variable); }

  /// On failure returns nothing, and `failure` says why.
  std::optional<Value> evaluate(const Expr *expr);
  std::optional<int64_t> evaluateScalar(const Expr *expr);
  [[nodiscard]] const EvaluationFailure &failure() const { return lastFailure; }

  int64_t fuel;                      ///< Operations left, over all evaluations.
  std::vector<Value> params;         ///< The values of the first so many of Module::params.
  std::optional<int64_t> localStart; ///< Start time minus origin, in ticks, at which time conditions are read.

private:
  friend class Evaluation;

  const Module &module;
  std::unordered_map<const Variable *, Value> bindings;
  EvaluationFailure lastFailure;
};

/// A value as an expression: a Literal, or a Construct or Fill of constants.
const Expr *constant(Module &module, const Type *type, std::span<const int64_t> words);
/// The constant nearest to zero, with empty lists and sets.
const Expr *unusedValue(Module &module, const Type *type);
/// Every way to fill the words of a finite type.
std::vector<Value> valuesOf(const Type *type);
/// Whether the expression has the form that `constant` gives.
bool isConstant(const Expr *expr);

/// Interns an operation whose operands are already folded. It is computed if they are constant, and simplified where
/// that loses no failure (`true and x`, `x + 0`, `if true`). An operation that fails is kept, to fail at run time.
const Expr *fold(Module &module, Expr expr);
const Expr *fold(Module &module, Op op, const Type *type, std::vector<const Expr *> operands, SourceLoc loc = {});

using Substitution = std::unordered_map<const Variable *, const Expr *>;

/// Replaces free variables, and folds bottom-up. The branch of an If, And or Or that is not taken is dropped.
const Expr *substitute(Module &module, const Expr *expr, const Substitution &substitution = {});

/// The message with which an Index, SetIndex or Remove of a list fails. `{}` stands for the index.
std::string outOfBoundsMessage(const Module &module, const Expr &access);
/// The message with which an Append fails.
std::string noRoomMessage(const Type &list);

} // namespace aptc
