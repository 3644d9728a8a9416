#pragma once

#include "aptc/Runtime/Model.h"
#include "aptc/Symbolic/Expressions.h"

#include <functional>

namespace aptc {

using rt::BinderKind;

/// A variable that gets its value when a step is taken. Until a summand is solved, the variable of a sum is Enumerated
/// and that of an integral is Solved.
struct Binder {
  const Variable *variable = nullptr;
  BinderKind kind = BinderKind::Enumerated;
  const Expr *low = nullptr; ///< Null where only the type bounds it.
  const Expr *high = nullptr;
  Exprs arguments; ///< The weights, or the arguments of the distribution.
  Distribution distribution = Distribution::Exponential;
  bool unconstrained = false; ///< As in rt::Binder.
  int32_t part = 0;           ///< In a step of several sequential parts, the number of the one that it belongs to.

  /// Whether it is chosen once the time of the step is known.
  [[nodiscard]] bool isLate() const { return rt::isLate(kind); }
  /// Whether chance picks its value, by weights or from a distribution.
  [[nodiscard]] bool isChance() const { return kind == BinderKind::Weighted || kind == BinderKind::Drawn; }
  /// Whether it is late, and no constraint ties it to the time of the step.
  [[nodiscard]] bool isPicked() const { return kind == BinderKind::Range || isChance(); }
  /// The expressions that it reads.
  [[nodiscard]] Exprs inputs() const;
  /// The number of values where the bounds are constant, and otherwise the most that the type allows.
  [[nodiscard]] Wide size() const;
};

using BinderFilter = std::function<bool(const Binder &)>;

/// Whether an expression reads one of the binders that `select` accepts.
bool readsBinder(Expressions &expressions, const Expr *expr, const std::vector<Binder> &binders,
                 const BinderFilter &select);

/// The guards that can be evaluated without the binders that `isUnknown` accepts. One that may fail is left out if an
/// earlier one is, since that may protect it.
Exprs decidableGuards(Expressions &expressions, const Exprs &guards, const std::vector<Binder> &binders,
                      const BinderFilter &isUnknown);

/// Makes the binder a scalar with both bounds: one of an aggregate type comes to run over the numbers of its values.
/// Returns what stands for the old variable then, or nothing if there are infinitely many values.
std::optional<Substitution> numberValues(Expressions &expressions, Binder &binder);

/// An action with its data.
struct ActionUse {
  int32_t action = 0;
  Exprs arguments;
};

/// Names a part of the system in traces and reports.
struct ComponentName {
  int32_t name = -1;            ///< An index into the table of components' names; -1 to inherit it.
  const Expr *number = nullptr; ///< The index of a `par`, or null.

  bool operator==(const ComponentName &) const = default;
};

} // namespace aptc
