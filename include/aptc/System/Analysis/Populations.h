// Who exists: the components that a system has from its start, and what is known of each for as long as it lives.
#pragma once

#include "aptc/System/Walk.h"

namespace aptc::sys {

/// The components that one place in the system's start begins: a single one, or a *member* for each value of the
/// indices of the `par`s around it. An expression is *fixed* for a population if it reads nothing but those indices and
/// params, so that each member has one value for it throughout a run.
struct Population {
  /// There are several only where chance picks between them, and then they enter the same location.
  std::vector<const Enter *> spawns;
  std::vector<const Family *> families; ///< The outermost first.
  Exprs conditions;                     ///< Fixed. There is a member only where all of them hold.
  /// For each location that a member can reach: the variables that have a fixed value there.
  std::map<LocationId, Substitution> fixed;

  /// At least the number of members.
  [[nodiscard]] int64_t size() const;
};

class Populations {
public:
  explicit Populations(const System &system);

  /// Whether every component that is ever at the location exists from the start.
  [[nodiscard]] bool isStatic(LocationId id) const { return !reachedLater[id]; }
  /// The populations whose members can be at a location.
  [[nodiscard]] const std::vector<const Population *> &at(LocationId id) const { return reachedBy[id]; }
  /// The fixed form of an expression of a location, or null if it has none. It may also read the variables `free`.
  [[nodiscard]] const Expr *fixedValue(const Population &population, LocationId id, const Expr *expr,
                                       const Variables &free = {}) const;

  std::deque<Population> initial;

private:
  void collect(const OutcomeRef &outcome, Population context);
  void follow(Population &population);
  void markReachedLater(LocationId id);

  const System &system;
  std::vector<bool> reachedLater;
  std::vector<std::vector<const Population *>> reachedBy;
  int64_t work = 0;
};

} // namespace aptc::sys
