#pragma once

#include "Mdp.h"
#include "aptc/Semantics/StateSpace.h"
#include "aptc/Verify/Monitor.h"

namespace aptc::probability {

/// Tells the steps that hold a property's action.
class Goal {
public:
  Goal(const Subject &subject, const Property &property)
      : labels(subject.model), watched{.variables = property.variables, .first = property.first},
        options{.properties = {&watched}}, watches(subject, options, labels),
        readsInstants(verify::readsInstantsOfLabels(options)) {}

  /// Throws rt::RunError.
  bool isHitBy(LabelId label) { return !watches.setOffBy(label).empty(); }

  LabelTable labels;

private:
  Property watched; ///< A `never`.
  verify::ExploreOptions options;
  verify::Watches watches;

public:
  const bool readsInstants; ///< Whether the values of instants in labels matter.
};

/// The states that a run can reach before a property is decided. Runs begin in FirstState, and every state but Hit and
/// Miss has a choice.
struct Unfolding {
  /// What an adversary's file says of a choice.
  struct ChoiceName {
    uint64_t fingerprint;
    LabelId label; ///< Done for the choice with which a run ends.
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
void unfold(StateSpace &space, Goal &goal, Unfolding &unfolding, Budget &budget);

} // namespace aptc::probability
