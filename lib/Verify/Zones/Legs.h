#pragma once

#include "ZoneSearch.h"

namespace aptc::verify {

/// One step of a path through the discrete states. The first is the start.
struct Leg {
  Pace pace = Pace::Free; ///< The first leg at another pace has the label Tick, and keeps the zone to that pace.
  LabelId label = Tau;
  std::optional<ChanceTable::Id> chance;
  std::vector<uint32_t> state; ///< The Discrete that it leads to.
};

/// Whether a leg with this label is a step that a trace shows.
inline bool isStep(LabelId label) {
  return label != Tick && label != LapseLabel;
}

/// The legs from the start to a node.
std::vector<Leg> legsTo(const ZoneStore &store, StateId node);

/// Gives a path concrete times, by following it again with exact zones. The run ends with the event, if one is given.
/// There is no such run only if extrapolation has added the ages at which the event happens.
std::optional<Run> timeLegs(const ZoneContext &context, const ZoneQuery &query, std::span<const Leg> legs,
                            const std::optional<Event> &ending);

} // namespace aptc::verify
