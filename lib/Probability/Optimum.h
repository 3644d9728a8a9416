#pragma once

#include "Equations.h"
#include "Unfold.h"

namespace aptc::probability {

/// The value of a quotient's start under the best adversary for some objective.
struct Optimum {
  /// The adversary takes `choice` in `node` up to time `until`, from where the node's previous decision ends.
  struct Decision {
    StateId node;
    rt::Ticks until;
    ChoiceId choice;

    auto operator<=>(const Decision &) const = default;
  };

  Bounds value;
  std::vector<Decision> decisions; ///< Sorted. Empty unless the unfolding keeps names.
};

/// `tolerance` is the relative error to stay within, if that can be done.
Optimum optimize(const Unfolding &unfolding, const Quotient &quotient, Objective objective, Real tolerance,
                 Budget &budget);

} // namespace aptc::probability
