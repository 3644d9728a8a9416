#pragma once

#include "aptc/IR/Evaluate.h"

namespace aptc {

/// Lets an evaluation work on times whose values are not known. Each such time is a word that only this object
/// understands. The evaluator moves those words in and out of aggregates and calls like any others, and asks here
/// before it computes with a time.
class SymbolicTimes {
public:
  /// For arithmetic, Min, Max, Lt or Le with a time among the operands. Returns the result, or else replaces the
  /// operands by plain values for the evaluator to go on with.
  virtual std::optional<int64_t> apply(const Expr &expr, int64_t &left, int64_t &right) = 0;
  /// The same, for a Convert from a time. For a Convert to a time, the word is a time already and is only to be
  /// checked.
  virtual std::optional<int64_t> convert(const Expr &expr, int64_t &word) = 0;
  virtual bool equal(const Type &type, std::span<const int64_t> left, std::span<const int64_t> right) = 0;

protected:
  ~SymbolicTimes() = default;
};

/// As Evaluator::evaluate, but it throws the EvaluationFailure.
Value evaluateSymbolically(Evaluator &evaluator, const Expr &expr, SymbolicTimes &times);

} // namespace aptc
