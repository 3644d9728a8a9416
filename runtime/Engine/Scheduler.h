#pragma once

#include "Agenda.h"
#include "Chooser.h"
#include "Configuration.h"

namespace aptc::rt::engine {

/// Chooses the next step and its time, with the odds that docs/simulators.md gives for each schedule.
///
/// It examines one instant after another, from the present on, and visits only those at which something changes.
/// Every contender that may be a candidate holds a ticket in a lottery. A ticket that turns out not to count is put
/// aside and another is drawn, which leaves the odds of the others even.
class Scheduler {
public:
  Scheduler(Configuration &configuration, Agenda &agenda, Random &random, Move &chosen);

  /// For a step, fills in `chosen`. May give up, with no effect on later calls, on finding that the state is alive
  /// beyond `until` and has no step before.
  std::optional<Plan> plan(Ticks until);

private:
  /// Each level of priority has one lottery of each kind.
  enum class Kind : uint8_t {
    Eager,   ///< In Agenda::possible: those that are due whenever they are possible.
    Timed,   ///< In Agenda::possible: the others, due or not.
    Due,     ///< In Agenda::due.
    Reserve, ///< In Agenda::due, under the latest schedule: due only if nothing else is.
  };

  // Scheduler.cpp: the search, and the draw at one instant.

  std::optional<Plan> examineInstant(bool &somePossible);
  Plan concludeAt(Ticks last, bool somePossible);
  [[nodiscard]] Ticks nextChange() const;
  bool chooseAmongTeams();
  bool takeEnabled();
  ContenderId highestPossible();
  bool urgentBelow(int32_t level);
  bool choose(int32_t level, std::initializer_list<Kind> kinds);
  ContenderId draw(int32_t level, std::initializer_list<Kind> kinds, long double rivals = 0);
  bool confirm(ContenderId id, Kind kind);
  bool chooseVariant(ContenderId id);

  // Admission.cpp: keeping the agenda up to date.

  void catchUp();
  void admitFresh();
  ContenderId admit(MoveId id);
  ContenderId addVariant(MoveId id);
  ContenderId addContender(uint64_t key, Rank rank);
  void removeBereft();
  void file(ContenderId id);
  void enter(ContenderId id, Kind kind, uint64_t tickets = 1);
  void postpone(ContenderId id, Queue &queue, Lotteries &lotteries);
  void noteMoved(ContenderId id);
  void rewind(Ticks time);
  [[nodiscard]] size_t lotteryOf(int32_t level, Kind kind) const;
  [[nodiscard]] Lotteries &lotteriesOf(Kind kind) const;
  [[nodiscard]] static uint64_t keyOf(const Move &move, Rank rank);
  [[nodiscard]] Rank rankFor(const Move &move) const;

  // Fans.cpp: deferred pairs.

  void enrol(MoveId id);
  void addFan(MoveId id, RosterId crowd, Rank rank, int64_t order);
  ContenderId addPair(MoveId owner, MoveRef partner, Ticks opened);
  ContenderId pairInFan(ContenderId id, MoveRef partner, std::optional<double> share = std::nullopt);
  ContenderId drawFromFan(Lotteries::Ticket ticket);
  size_t crowdSize(ContenderId id);
  void fileFan(ContenderId id);
  void wakeFan(ContenderId id);
  void spreadFan(ContenderId id);

  // Timing.cpp: the windows of contenders, and when they are due.

  template <typename Visit>
  void forEachVariant(ContenderId id, Visit visit) const {
    for (const MoveRef variant : agenda.contenders[id].variants)
      if (moves.holds(variant))
        visit(moves[variant.id]);
  }
  [[nodiscard]] Ticks nextChance(ContenderId id, Ticks from) const;
  bool isPossible(ContenderId id, Ticks time);
  [[nodiscard]] Ticks possibleThrough(ContenderId id) const;
  void open(ContenderId id);
  bool unfoldAround(ContenderId id);
  [[nodiscard]] Ticks endOf(ContenderId id, Ticks opens) const;
  Ticks drawTime(ContenderId id, Interval span);
  std::optional<Kind> standingOf(ContenderId id);
  ContenderId lastOf(NodeId leaf);

  Configuration &configuration;
  MoveSet &moves;
  Agenda &agenda;
  const Code &code;
  const Schedule schedule;
  const Ticks now;
  Ticks instant;          ///< The time being examined.
  Ticks released = Never; ///< When priority may stop holding back what is due at `instant`.
  Random &random;
  Chooser chooser;
  Move &chosen;
  KeyTable lastContenders; ///< What lastOf has found at this instant, by Facts::identity.
};

} // namespace aptc::rt::engine
