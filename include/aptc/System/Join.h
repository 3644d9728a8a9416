#pragma once

#include "aptc/System/System.h"

namespace aptc::sys {

/// When two parties can take part in one step, which needs their data to be equal.
struct Joint {
  /// The early binders that neither party fixes, the guards of both, and the instants that both windows hold.
  Condition condition;
  Exprs data;
  Substitution values; ///< For each early binder of either party.
};

/// Unifies the data of two parties that have no variable in common. Nothing if it can never be equal. Throws Obstacle
/// if that depends on the time of the step, unless `timeless` says that the step can only happen at the present.
std::optional<Joint> join(const System &system, const Edge &one, const Edge &other, bool timeless);

/// Makes a condition ready for a step that has all its parties: a binder that nothing tests becomes a Range to pick
/// from, and the other early ones become Enumerated scalars. Returns what stands for the variables that this replaces,
/// which the condition itself has already taken up. Throws Obstacle if a binder has infinitely many values.
Substitution closeBinders(Expressions &expressions, Condition &condition);

} // namespace aptc::sys
