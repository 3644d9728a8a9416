#pragma once

#include "Elimination.h"
#include "Equations.h"

namespace aptc::probability {

/// Solves the equations of some nodes by improving a *policy*, which is one choice for each, until it is the best.
///
/// The value of a policy bounds the solution on one side. For the other side, each move is made to gain the adversary
/// a tiny bonus. If no choice then improves on the policy's value by half that bonus, then that value is beyond the
/// solution, and the margin is far more than rounding can account for.
class PolicyIteration {
public:
  /// `nodes` are sorted, and all other nodes that they lead to have their values. Under the first policy, a run must be
  /// sure to leave them.
  PolicyIteration(Equations &equations, std::span<const StateId> nodes, std::vector<ChoiceId> firstPolicy);

  /// Goes on for about so many operations. Returns true once it has narrowed the values, or has found that it cannot.
  bool run(int64_t work);

private:
  using Side = Real (Objective::*)(Bounds) const;

  /// The place of a node in `nodes`, or NoState.
  [[nodiscard]] uint32_t indexOf(StateId node) const;
  /// Calls `visit(target, probability)` for the outcomes of a choice, given that it leads away from its node.
  template <typename Visit>
  void forEachMove(StateId node, ChoiceId choice, const Visit &visit) const;
  /// A choice's cost and the mean value of its outcomes. Without `inside`, the nodes being solved count as 0.
  [[nodiscard]] Quad valueOf(StateId node, ChoiceId choice, Side side, std::span<const Quad> inside) const;
  [[nodiscard]] std::vector<Quad> valuesUnder(const Elimination &chain, Side side) const;
  /// Switches to each choice that does better than `value` by more than `margin` times `scale`. Returns how many do.
  size_t improve(std::span<const Quad> value, std::span<const Quad> scale, Quad margin);
  void conclude(const Elimination &chain, std::span<const Quad> beyond);

  Equations &equations;
  const Mdp &mdp;
  const Objective objective;
  std::span<const StateId> nodes;
  std::vector<uint32_t> indices; ///< From the first of the nodes on.
  std::vector<ChoiceId> policy;
  int64_t outcomeCount = 0;
  bool hasAlternatives = false;
  bool withBonus = false;
  size_t rounds = 0;
};

} // namespace aptc::probability
