#pragma once

#include "Chooser.h"
#include "Configuration.h"

namespace aptc::rt::engine {

/// Whether the move sends a broadcast.
bool isBroadcast(const Model &model, const Move &move);

/// Visits the steps that a move makes at `time`, where all its binders have values. That is the move itself unless it
/// sends a broadcast, which every other component that can receive its data joins. A sampling chooser gives one such
/// step, in which each receiver has picked evenly among its matching receives, and an exhaustive one gives them all.
bool forEachAudience(const Configuration &configuration, Chooser &chooser, const Move &move, Ticks time,
                     FunctionRef<bool(const Move &)> visit);

/// Adds the receivers, chosen by a sampling chooser, to such a move.
void addAudience(const Configuration &configuration, Chooser &chooser, Move &move, Ticks time);

} // namespace aptc::rt::engine
