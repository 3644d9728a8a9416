#pragma once

#include "Predecessors.h"

#include <llvm/ADT/STLFunctionalExtras.h>

namespace aptc::probability {

/// Which choices an adversary may take, by ChoiceId.
using Permitted = std::vector<bool>;

/// An *end component* is a set of states in which an adversary can keep a run for ever, and get from any of them to any
/// other. This splits the states into *groups*: the greatest end components, and each other state by itself.
class EndComponents {
public:
  /// Only the `usable` choices count as ways to stay.
  EndComponents(const Mdp &mdp, const Predecessors &predecessors, Permitted usable, Budget &budget);

  /// The state that stands for its group.
  [[nodiscard]] StateId leaderOf(StateId state) const { return leaders[state]; }
  /// Whether a choice is one of those that keep a run within its group.
  [[nodiscard]] bool isInner(ChoiceId choice) const { return inner[choice]; }

  template <typename Visit>
  void forEachMember(StateId leader, const Visit &visit) const {
    for (StateId member = leader; member != NoState; member = nextMembers[member])
      visit(member);
  }
  /// Visits each choice of a group with its state.
  template <typename Visit>
  void forEachChoice(StateId leader, const Visit &visit) const {
    forEachMember(leader, [&](StateId member) {
      for (const ChoiceId choice : mdp.choicesOf(member))
        visit(member, choice);
    });
  }
  /// An inner wait, with which a run can stay in the group while time passes for ever, or NoChoice.
  [[nodiscard]] ChoiceId endlessWaitOf(StateId leader) const;

private:
  class Refiner;

  const Mdp &mdp;
  std::vector<StateId> leaders;
  std::vector<StateId> nextMembers; ///< Each group is a list that begins at its leader.
  Permitted inner;
};

/// By leader: the groups from which every adversary has some chance to get stuck. The choices that could lead
/// from any other group into these are no longer permitted afterwards. `isRefuge` tells the groups in which a run may
/// stay for ever; it is stuck in any other that has no way out.
std::vector<bool> avoid(const Mdp &mdp, const Predecessors &predecessors, const EndComponents &groups,
                        llvm::function_ref<bool(StateId)> isRefuge, Permitted &permitted, Budget &budget);

} // namespace aptc::probability
