#pragma once

#include "ZoneGraph.h"

namespace aptc::verify {

/// A way from one local state to another.
struct LocalArc {
  LocalId source;
  const Move *move;
  const Effect *effect;
  const Arrival *arrival;
};

/// Says which effects, and which discrete states, can be part of a cycle within one instant, or in dense time of one
/// that takes as little time as one likes.
///
/// To cut every stored zone down to where time stands still, and follow steps from there, would cost more than the
/// search did. But each component that takes part in such a cycle goes round a cycle of its own within one instant, and
/// the tables alone rule that out nearly everywhere.
class InstantCycleFilter {
public:
  explicit InstantCycleFilter(const Tables &tables);

  /// Null for all.
  [[nodiscard]] const ZoneGraph::Effects *usableEffects() const { return spawns ? nullptr : &effects; }
  bool admits(std::span<const LocalId> locals);

private:
  llvm::DenseMap<LocalId, uint32_t> prune(std::vector<LocalArc> &arcs, bool needsPartners) const;

  const sys::System &system;
  bool spawns = false;
  ZoneGraph::Effects effects;
  llvm::DenseMap<LocalId, uint32_t> componentOf;
  llvm::DenseMap<uint32_t, std::vector<LocalArc>> arcsOf;
  SequenceTable<uint32_t> combinations;
  std::vector<bool> verdicts; ///< By combination.
};

} // namespace aptc::verify
