#include "aptc/System/Passes.h"

#include <algorithm>
#include <array>

namespace aptc::sys {

std::span<const Pass> allPasses() {
  static constexpr std::array<Pass, 7> passes{{
      {"prune", "Drop the edges that no synchronisation can take", prune},
      {"propagate", "Drop the variables that are constant or equal, and join equal locations", propagate},
      {"draw-ahead", "Let chance decide on entering a location for the steps that follow at once", drawAhead},
      {"find-quiet", "Find the steps that can go first in a tie without changing any odds", findQuietEdges},
      {"precompute-times", "Keep the ends of windows in variables", precomputeTimes},
      {"fuse", "Replace the components by their product", fuse},
      {"share-variables", "Let the locations of one component use the same variables", shareVariables},
  }};
  return passes;
}

const Pass *findPass(std::string_view name) {
  const std::span<const Pass> passes = allPasses();
  const auto found = std::ranges::find(passes, name, &Pass::name);
  return found == passes.end() ? nullptr : &*found;
}

} // namespace aptc::sys
