#pragma once

#include "Optimum.h"

namespace aptc::probability {

/// Answers questions about one unfolding, over the adversaries that let time pass.
class Analysis {
public:
  /// The probabilities of the two ends under one adversary.
  struct Split {
    Bounds hits;
    Bounds misses;
  };

  Analysis(const Unfolding &unfolding, Real tolerance, Budget &budget);

  /// Under the adversary that makes Hit most or least likely.
  Split split(bool mostHits);
  /// The greatest or the least expected time until Hit, which some `split` must have shown to be finite. No `split`
  /// may follow the least.
  Bounds expectedTime(bool greatest);

  /// Whether any node of the last question's quotient has a choice to make.
  [[nodiscard]] bool hasAlternatives() const { return quotient->hasAlternatives; }

  const Unfolding &unfolding;
  const Predecessors predecessors;
  // As in Solution.
  bool mustFreeze = false;
  bool barsChoices = false;

  // Of the last question.
  std::optional<EndComponents> groups;
  std::optional<Quotient> quotient;
  std::vector<Optimum::Decision> decisions;

private:
  void groupWithinInstants();
  Bounds valueOf(Objective objective);

  const Mdp &mdp;
  const Real tolerance;
  Budget &budget;
  Permitted permitted;
};

} // namespace aptc::probability
