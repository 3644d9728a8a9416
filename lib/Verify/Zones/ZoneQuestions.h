#pragma once

#include "Legs.h"

namespace aptc::verify {

/// What the searches by zones have stored and followed, all together.
struct ZoneTally {
  uint64_t states = 0;
  uint64_t transitions = 0;

  /// Runs a search as ZoneSearch::run does, and counts it even if it throws.
  bool run(ZoneSearch &search, ZoneSearch::Listener listener, uint64_t mostNodes = UINT64_MAX);
};

/// The run to an event that extrapolation cannot have added.
Run runToEvent(const ZoneContext &context, const ZoneSearch &search, StateId node, const Event &event);

/// The run along legs that are sure to have one, and of which the last `loopSteps` steps can be repeated.
Run runAlong(const ZoneContext &context, const ZoneQuery &query, std::span<const Leg> legs, size_t loopSteps);

// Each of these makes searches of its own, after the one for findings. They throw what ZoneSearch::run does.

/// For `eventually` and `leads to`.
void decideByZones(const ZoneContext &context, ZoneTally &tally, bool fair, PropertyVerdict &verdict);
void decideByZones(const ZoneContext &context, ZoneTally &tally, BoundVerdict &verdict);

} // namespace aptc::verify
