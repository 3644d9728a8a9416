#pragma once

#include "ZoneSearch.h"

namespace aptc::verify {

/// One step of a path through the discrete states.
struct Leg {
  enum class Kind : uint8_t {
    Step,       ///< The first leg is the start.
    Freeze,     ///< Waits until time cannot pass any more.
    FrozenStep, ///< A step after which it still cannot.
  };

  Kind kind = Kind::Step;
  LabelId label = Tau;
  std::optional<Lots::Lot> lot;
  std::vector<uint32_t> state; ///< The Discrete that it leads to.
};

/// The legs from the start to a node.
std::vector<Leg> legsTo(const ZoneStore &store, StateId node);

/// Gives a path concrete times, by following it again with exact zones. The run ends with the event, if one is given.
/// There is no such run only if extrapolation has added the ages at which the event happens.
std::optional<Run> timeLegs(const ZoneContext &context, const Quest &quest, std::span<const Leg> legs,
                            const std::optional<Event> &ending);

} // namespace aptc::verify
