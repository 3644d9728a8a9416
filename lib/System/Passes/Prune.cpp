#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

namespace aptc::sys {

void prune(System &system) {
  const auto byPort = synchronisationsByPort(system);
  for (Location &location : system.locations)
    std::erase_if(location.edges, [&](const Edge &edge) { return edge.port != Lapse && byPort[edge.port].empty(); });
}

} // namespace aptc::sys
