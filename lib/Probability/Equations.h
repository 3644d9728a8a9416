#pragma once

#include "Quotient.h"

#include <limits>

namespace aptc::probability {

inline constexpr Real Infinity = std::numeric_limits<Real>::infinity();

/// What is computed, and what the adversary wants of it.
struct Objective {
  /// The probability of ending in Hit or in Miss, or the expected time until Hit, where Miss cannot be reached.
  enum class Quantity : uint8_t { Hits, Misses, Time };

  Quantity quantity = Quantity::Hits;
  bool greatest = false;

  [[nodiscard]] bool isTime() const { return quantity == Quantity::Time; }
  /// Whether the adversary prefers one value to another.
  template <typename Number>
  [[nodiscard]] bool prefers(Number one, Number other) const {
    return greatest ? one > other : one < other;
  }
  /// The end of some bounds that a known adversary is sure to reach. None gets past the other end.
  [[nodiscard]] Real assured(Bounds bounds) const { return greatest ? bounds.low : bounds.high; }
  [[nodiscard]] Real conceivable(Bounds bounds) const { return greatest ? bounds.high : bounds.low; }
};

/// Bellman's equations on a quotient: the value of a node is the best, over its choices, of what the choice costs and
/// the mean value of its outcomes. They have one solution, since a quotient has no end component that costs nothing.
class Equations {
public:
  /// `allowance` is how much relative error one component may add to that of the values that it depends on.
  Equations(const Quotient &quotient, Objective objective, Real allowance, Budget &budget);

  /// Gives values to a component, all of whose successors have theirs.
  void solve(size_t component);

  /// Shows the progress line, with this many nodes done, unless there is a deadline to count up to.
  void report(size_t nodes) const {
    if (quotient.delays.empty())
      budget.report(
          {.states = mdp.size(), .transitions = mdp.outcomeCount(), .solved = static_cast<double>(nodes) / mdp.size()});
  }

  /// Bounds on the value of a node, from those of its successors. `choice` becomes one that assures its end of them.
  Bounds evaluate(StateId node, ChoiceId &choice) const;
  [[nodiscard]] Real costOf(ChoiceId choice) const {
    return objective.isTime() ? static_cast<Real>(mdp.waitOf(choice)) : 0;
  }

  const Quotient &quotient;
  const Mdp &mdp;
  const Objective objective;
  const Real allowance;
  Budget &budget;
  PagedArray<Bounds> values;   ///< By node. That of a delay starts as that of Miss.
  PagedArray<ChoiceId> policy; ///< By node: choices that together assure the values.

private:
  [[nodiscard]] Bounds evaluateChoice(StateId node, ChoiceId choice) const;
  /// The least and the greatest value of the other nodes that a choice may lead to.
  [[nodiscard]] Bounds hullOf(StateId node, ChoiceId choice) const;
};

} // namespace aptc::probability
