#pragma once

#include "LocationTable.h"
#include "Wiring.h"

namespace aptc::sys {

/// Gives locations their edges and invariants, from the summands of their trees.
class EdgeBuilder {
public:
  EdgeBuilder(linear::LinearForm &form, System &system, LocationTable &table, Wiring &wiring);

  /// Throws Obstacle.
  void build(LocationId id);

private:
  void addInvariant(Location &location, const linear::Node *call);
  void addEdge(LocationId id, linear::Summand step, int32_t place);
  void requireLapse(const Location &location, const linear::Summand &unfolding,
                    const std::vector<linear::Summand> &summands);
  Condition conditionOf(const linear::Summand &summand, bool timeless);
  Bound boundOf(const Expr *time, int64_t inwards);
  Window takePeriod(linear::Summand &step);
  void numberBinders(linear::Summand &summand);

  linear::LinearForm &form;
  linear::Kernel &kernel;
  Expressions &expressions;
  System &system;
  LocationTable &table;
  Wiring &wiring;
  const Substitution toNow; ///< From the kernel's two presents to the system's one.
  const int64_t grain;      ///< Every time that the specification writes is a multiple of so many ticks.
};

} // namespace aptc::sys
