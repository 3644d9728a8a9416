#pragma once

#include "aptc/Semantics/Tables.h"

namespace aptc::semantics {

/// Keeps LocalState::relevance, diagonals, active and timeScale up to date as moves become known. A test is relevant
/// where it is made, and in every local state from which updates carry its clocks there.
class Relevances {
public:
  Relevances(std::vector<std::unique_ptr<LocalState>> &states, const Signals &signals, TimeDomain domain)
      : states(states), signals(signals), domain(domain) {}

  /// Takes in the lives and faults of a state.
  void addState(LocalId state);
  /// The moves must stay where they are. Appends the states that they carry a clock to.
  void addMoves(LocalId state, std::span<const Move> moves, std::vector<LocalId> &carriedTo);
  /// Reaches the fixed point. Returns whether a settled state has changed since the last call.
  bool propagate();

private:
  /// An arrival that takes over some clock of the state that it comes from.
  struct Carry {
    LocalId source;
    const Move *move;
    const Effect *effect;
    const Arrival *arrival; ///< Null where the clocks in question are those of Move::sent.
  };

  struct Notes {
    std::vector<Carry> carries; ///< That lead here.
    uint32_t shiftedRaises = 0; ///< How often a shift has raised something here.
    bool pending = false;
  };

  void addTests(LocalId state, std::span<const ClockTest> tests, bool bothWays);
  void addScale(LocalId state, int64_t constant);
  void addTest(LocalId state, ClockTest test);
  bool raise(LocalId state, Clock clock, Relevance relevance);
  void pull(const Carry &carry);
  void carryBack(const Carry &carry, ClockUpdate update, Relevance needed);
  void pullSent(const Carry &sender);
  void markChanged(LocalId state);

  std::vector<std::unique_ptr<LocalState>> &states;
  const Signals &signals;
  TimeDomain domain;
  std::vector<Notes> notes;
  std::deque<LocalId> changed;
  /// What any component can ask about an instant that it receives, and the moves that send one.
  Relevance inTransit;
  bool transitChanged = false;
  std::vector<Carry> senders;
};

} // namespace aptc::semantics
