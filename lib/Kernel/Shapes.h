// Tells which continuations are equal, so that they can be one location.

#pragma once

#include "aptc/Symbolic/Expressions.h"

#include <map>

namespace aptc::linear {

/// Numbers terms. Two have the same number if they are written alike, over the same variables, and no report has to
/// tell them apart. That holds for a term that only puts off calls or chooses among them, with data that cannot fail.
/// An action, a time-out or a check can be the place at which a run is stuck or fails, so a term with one of those has
/// a number of its own.
class Shapes {
public:
  using Id = int64_t;

  explicit Shapes(Expressions &expressions);

  /// Of a term, or of a sequence from operand `first` on.
  Id of(const Term *term, size_t first = 0);
  /// Whether it comes to offer a step that needs no partner and that nothing blocks.
  bool surelyActs(const Term *term, size_t first = 0);

private:
  Id of(const Expr *expr);
  bool isAnonymous(const Term *term);
  Id intern(std::vector<int64_t> key);

  Expressions &expressions;
  std::vector<bool> blockable; ///< For each action.
  std::unordered_map<ProcessId, bool> actingProcesses;
  std::map<std::pair<const Term *, size_t>, Id> terms;
  std::unordered_map<const Expr *, Id> exprs;
  std::map<const Type *, int64_t> types;
  std::map<std::vector<int64_t>, Id> ids;
  Id lastOwn = 0; ///< The numbers that are never shared are negative.
};

} // namespace aptc::linear
