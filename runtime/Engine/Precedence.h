#pragma once

#include "Chooser.h"
#include "Configuration.h"

/// When moves are possible, and what urgency and priority make of that. These functions look at every move of a settled
/// configuration; the scheduler keeps an agenda instead. An input is an offer of the environment, so it stops no time
/// and holds nothing back.
namespace aptc::rt::engine {

bool holdsInput(const Model &model, const Move &move);

/// Copies the move to `found` if it can be taken at `time`. If its data is Late, that chooses all its binders.
bool completeAt(Chooser &chooser, const Move &move, Ticks time, Move &found);

// These three are for a move that is late or has no open Pattern binders. They may have to try one time after another.

bool possibleAt(Chooser &chooser, const Move &move, Ticks time);
std::optional<Ticks> firstPossible(Chooser &chooser, const Move &move, Interval range);
std::optional<Ticks> lastPossible(Chooser &chooser, const Move &move, Interval range);

/// The first time in `range` at which an urgent step is possible, or Never. Time cannot pass beyond it.
Ticks firstUrgentTime(Configuration &configuration, Interval range);
/// An urgent step that is possible at `time`, if there is one.
std::optional<Move> urgentAt(Configuration &configuration, Ticks time);
/// The last time in the bounded `range` at which any step is possible.
std::optional<Ticks> lastStepTime(Configuration &configuration, Interval range);
/// A possible step of the highest level at `time`, if the model has priorities and there is such a step.
std::optional<Move> highestAt(Configuration &configuration, Ticks time);
/// The steps of a lower level than this are held back at `time`.
int32_t enabledLevel(Configuration &configuration, Ticks time);

/// The steps that can hold others back in a range of times.
class Blockers {
public:
  Blockers(Configuration &configuration, Interval range);

  /// The first and the last time in `range` at which the move is enabled, as far as its window and its rows tell.
  std::optional<Ticks> firstEnabled(const Move &move, Interval range);
  std::optional<Ticks> lastEnabled(const Move &move, Interval range);

private:
  struct Blocker {
    int32_t level;
    Move move;
  };

  std::optional<Interval> heldAround(int32_t level, Ticks time);

  const Model &model;
  Random random;
  Chooser chooser;
  std::vector<Blocker> blockers;
};

} // namespace aptc::rt::engine
