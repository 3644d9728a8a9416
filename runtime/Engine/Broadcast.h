#pragma once

#include "Chooser.h"
#include "Configuration.h"

namespace aptc::rt::engine {

/// Whether the move sends a broadcast.
bool isBroadcast(const Model &model, const Move &move);

// A move whose binders all have values is a whole step unless it sends a broadcast. Then every other component that can
// receive its data at that time joins it.

/// Visits each step that the move makes, with the values that an exhaustive chooser gives.
bool forEachAudience(const Configuration &configuration, Chooser &chooser, const Move &move, Ticks time,
                     FunctionRef<bool(const Move &)> visit);

/// Makes the move one such step. Each receiver picks evenly among its matching receives of the greatest `merit`.
void addAudience(
    const Configuration &configuration, Chooser &chooser, Move &move, Ticks time,
    FunctionRef<int64_t(const Move &)> merit = [](const Move &) { return int64_t{0}; });

} // namespace aptc::rt::engine
