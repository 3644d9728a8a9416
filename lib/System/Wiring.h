#pragma once

#include "LocationTable.h"
#include "aptc/Linear/Summand.h"
#include "aptc/System/System.h"

#include <map>

namespace aptc::sys {

/// Thrown where a step could have more parties than a handshake or a broadcast. Then `|||` is not associative, and only
/// the expansion of the whole term gives the right steps.
struct ManyParties {
  Obstacle obstacle;
};

/// Works out who can meet whom through `comm`, `rename`, `hide` and `encap`.
class Wiring {
public:
  Wiring(const linear::Kernel &kernel, System &system, const LocationTable &table)
      : kernel(kernel), module(kernel.module), system(system), table(table) {}

  /// The port for a step of a component in `scope`.
  PortId portOf(ScopeId scope, const linear::Summand &step);

  /// Adds every synchronisation of the ports so far. Throws ManyParties.
  void connect();

private:
  /// The actions of a step on its way out through the scopes.
  struct Signal {
    ScopeId scope = 0;
    std::vector<ShownAction> actions;
    std::vector<int32_t> hidden;
    std::vector<int32_t> consumed;
  };
  /// A port whose one action reaches the inside of a scope.
  struct Arrival {
    PortId port = 0;
    Signal signal;
    std::optional<ScopeId> through; ///< The inner scope that it comes out of.
  };

  [[nodiscard]] std::optional<Signal> leaveScope(Signal signal) const;
  void addIfVisible(std::vector<Party> parties, Signal signal);
  void addHandshakes(const std::vector<Arrival> &arrivals);
  void requireNoFurtherPartner(const Signal &signal, PortId port) const;
  [[nodiscard]] std::vector<Party> listenersOf(PortId sender) const;

  const linear::Kernel &kernel;
  const Module &module;
  System &system;
  const LocationTable &table;
  std::vector<Signal> signals; ///< For each port.
  std::vector<SourceLoc> places;
  std::map<std::vector<int32_t>, PortId> portIds;
  std::unordered_map<std::string, int32_t> namesakes;
  std::vector<bool> communicates; ///< For each action: some partner of it occurs in the system.
};

} // namespace aptc::sys
