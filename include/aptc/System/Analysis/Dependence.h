// Which steps commute: those that can neither influence another step of their instant nor be influenced by one.
#pragma once

#include "aptc/System/Analysis/Partners.h"

namespace aptc::sys {

/// Even ties are a race of equal exponential clocks, so hurrying a step that leads into a race changes the odds of that
/// race, even if the step itself has no rival. A *quiet* step has no rival, and neither has any step that it leads to
/// within its instant. Wherever it stands among the steps of that instant, the others keep their odds.
struct Independence {
  /// A condition on the variables of the edge's location and the present, under which its step is quiet; null if there
  /// is none. For a handshake it is simply true, on both sides.
  const Expr *quiet = nullptr;
  std::string whyNot; ///< A clause, such as "another edge of its location can be open beside it".
};

using Dependence = std::unordered_map<const Edge *, Independence>;

/// Has an entry for every edge.
Dependence findDependence(const System &system, const Populations &populations, const Partners &partners);

} // namespace aptc::sys
