#pragma once

#include "aptc/Support/SourceLoc.h"

#include <cstddef>

namespace aptc {

/// Elimination can take time exponential in the size of a term. This bounds it, by a count that is the same on any
/// host. A unit is some nanoseconds of work and at most a few bytes of memory.
struct WorkBudget {
  static constexpr int64_t Default = 400'000'000;
  static constexpr int64_t Unlimited = INT64_MAX;
  static constexpr size_t Node = 32; ///< The cost of making a term or an expression.

  int64_t left = Default;
  SourceLoc place; ///< Of the work in hand.

  /// Throws a refusal once the budget is used up.
  void spend(size_t units) {
    if ((left -= static_cast<int64_t>(units)) < 0)
      refuse();
  }

private:
  [[noreturn]] void refuse() const;
};

/// Gives a stage a budget of its own for as long as this lives. Afterwards work is unlimited.
class WorkAllowance {
public:
  WorkAllowance(WorkBudget &budget, int64_t units) : budget(budget) { budget = {units}; }
  WorkAllowance(const WorkAllowance &) = delete;
  WorkAllowance &operator=(const WorkAllowance &) = delete;
  ~WorkAllowance() { budget = {WorkBudget::Unlimited}; }

private:
  WorkBudget &budget;
};

} // namespace aptc
