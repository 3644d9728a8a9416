// The pass `find-quiet`, which writes what the analysis of dependence finds into the edges. There it lasts through the
// passes that follow.

#include "aptc/System/Analysis/Dependence.h"
#include "aptc/System/Passes.h"

namespace aptc::sys {

void findQuietEdges(System &system) {
  if (!hasSeveralComponents(system))
    return;
  const Populations populations(system);
  const Dependence dependence = findDependence(system, populations, findPartners(system, populations));
  for (Location &location : system.locations)
    for (Edge &edge : location.edges)
      edge.quiet = dependence.at(&edge).quiet;
}

} // namespace aptc::sys
