#pragma once

#include "EndComponents.h"

namespace aptc::probability {

/// An MDP with one *node* for each group of states that a run can reach. The choices of a node are those that leave its
/// group, so no adversary can go round for ever without time passing. One more leads to Miss if a run can stay in the
/// group for ever while time does pass, or if there is no other.
///
/// The nodes are numbered so that each strongly connected component is a range, and leads only to lower numbers.
struct Quotient {
  /// Under a deadline, a wait leads to a node of its own that has no choices. That stands for `target` with `ticks`
  /// less time left, so components hold only steps.
  struct Delay {
    StateId source;
    StateId target;
    rt::Ticks ticks;
  };

  Quotient(const Mdp &original, const EndComponents &groups, const Permitted &permitted, bool hasDeadline,
           Budget &budget);

  [[nodiscard]] size_t componentCount() const { return componentStarts.size() - 1; }
  [[nodiscard]] StateId firstDelay() const { return componentStarts[componentCount()]; }

  Mdp mdp;
  StateId start = FirstState;
  PagedArray<StateId> componentStarts; ///< With the end of the last one.
  size_t cyclicComponents = 0;         ///< Those of more than one node.
  bool hasAlternatives = false;        ///< Some node has more than one choice.
  std::vector<Delay> delays;           ///< The node of delay i is firstDelay() + i.

  PagedArray<StateId> leaders; ///< By node: the state that stands for its group.
  /// By choice: the one that it stands for. That of the choice to stay is an inner wait, or NoChoice.
  PagedArray<ChoiceId> origins;
};

} // namespace aptc::probability
