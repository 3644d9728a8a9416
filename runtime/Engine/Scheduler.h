#pragma once

#include "Chooser.h"
#include "Configuration.h"

namespace aptc::rt::engine {

/// The earliest time from `range` at which a move can be taken, or the latest. If its data is Late, the search tries
/// one time after another, and leaves the move that it found, with all its binders chosen, in `found`.
std::optional<Ticks> searchForwards(Chooser &chooser, const Move &move, Interval range, Move &found);
std::optional<Ticks> searchBackwards(Chooser &chooser, const Move &move, Interval range, Move &found);

/// Unfolds ahead to find the steps that lie in the future, and notices when there are none.
class Lookahead {
public:
  explicit Lookahead(Configuration &configuration) : configuration(configuration) {}

  /// Takes the unfoldings due next. `idle`: no step is known, not even a later one. Returns false once the state has
  /// come round to where it was, so that there never will be.
  bool advance(bool idle);
  /// With a step known at `soonest`, unfolds a bounded number of further alternatives. Returns the time up to which
  /// steps may be chosen: Never if the recursion came to an end, and otherwise where an endless wait is cut.
  Ticks widen(Ticks soonest);

private:
  Configuration &configuration;
  uint64_t rounds = 0;
  Encoding earlier;
  Encoding present;
};

/// Chooses the next step, and its time, by the schedule. The work done is kept in the configuration's agenda.
class Scheduler {
public:
  Scheduler(Configuration &configuration, Random &random, Move &chosen);

  /// For a step, fills in `chosen`. May give up, with no effect on later calls, on finding that the state is alive
  /// beyond `until` and has no step before.
  std::optional<Plan> plan(Ticks until);

private:
  void admitFresh();
  void admit(MoveId id);
  void makeReady(MoveId id);
  void promote(Ticks bound);
  bool stillReady(MoveId id, Interval range);
  void postpone(MoveId id, Ticks bound);
  [[nodiscard]] Ticks soonestKnown() const;
  const Move *drawReady(Interval range, MoveId &id);
  const Move *drawFromFan(MoveId fan, Interval range);

  std::optional<Ticks> pickEarliest(Ticks time);
  std::optional<Ticks> pickRandom(Ticks bound);
  std::optional<Ticks> pickLatest(Ticks bound);
  std::optional<Ticks> scanForLatest(Ticks bound);
  [[nodiscard]] Ticks latestEnd(const Move &move, Ticks bound) const;
  MoveId randomEndingAt(Queue queue, Ticks time, Ticks bound);

  Configuration &configuration;
  MoveSet &moves;
  Queues<QueueCount> &agenda;
  const EngineOptions &options;
  const Ticks now;
  Random &random;
  Chooser chooser;
  Move &chosen;
  Move drawn; ///< From a fan.
};

} // namespace aptc::rt::engine
