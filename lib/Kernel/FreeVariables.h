#pragma once

#include "aptc/Symbolic/Expressions.h"

namespace aptc::linear {

/// The variables that a term reads, in order of creation.
class FreeVariables {
public:
  explicit FreeVariables(Expressions &expressions) : expressions(expressions) {}

  /// Of the whole term, or of a Sequence from operand `first` on.
  const Variables &of(const Term *term, size_t first = 0);

private:
  Expressions &expressions;
  std::unordered_map<const Term *, std::vector<Variables>> known;
};

} // namespace aptc::linear
