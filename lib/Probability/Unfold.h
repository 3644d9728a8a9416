#pragma once

#include "Mdp.h"
#include "Space.h"

namespace aptc::probability {

/// The states that a run can reach before a property is decided. Runs begin in FirstState, and every state but Hit and
/// Miss has a choice.
struct Unfolding {
  /// What an adversary's file says of a choice.
  struct ChoiceName {
    uint64_t fingerprint;
    verify::LabelId label; ///< verify::Done for the choice of a state that has no other.
  };

  Mdp mdp;
  bool timelocks = false;
  std::optional<rt::Ticks> deadline;
  /// With a deadline: the first time at which a run can be in each state. Those that come too late lead to Miss.
  PagedArray<rt::Ticks> earliest;

  bool keepsNames = false;
  PagedArray<uint64_t> stateNames; ///< Fingerprints.
  PagedArray<ChoiceName> choiceNames;
};

/// Fills in an unfolding of which only `deadline` and `keepsNames` are set. Throws as the space does.
void unfold(Space &space, Unfolding &unfolding, Budget &budget);

} // namespace aptc::probability
