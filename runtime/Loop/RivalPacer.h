#pragma once

#include "../Engine/Queue.h"
#include "NetworkPacer.h"
#include "Pacing.h"

namespace aptc::rt {

/// The schedules under which moves bear on each other: `latest`, and `random` with priorities. It pairs offers as they
/// come, whenever their windows lie, and keeps the moves of each instance.
class RivalPacer final : public NetworkPacer {
public:
  RivalPacer(AptcLoop *loop, const LoopPlan &plan);

  void reset() override;
  void offer(Cell owner, uint32_t kind, Cell slot, Ticks first, Ticks last) override;
  void arrive(Cell owner, Ticks life) override;
  void leave(Cell owner) override;
  bool next() override;

private:
  static constexpr int32_t None = engine::None;

  /// An instance, by its seat.
  struct Member {
    Ticks life = Never;
    int32_t firstOffer = None;
    int32_t firstShare = None;
  };
  /// An offer that waits in a slot, whose Slot::owner is one more than the first such offer of that side.
  struct Waiting {
    Cell owner;
    uint32_t kind;
    Cell slot;
    Ticks first;
    Ticks last;
    int32_t previous;
    int32_t next;
    int32_t nextOfMember;
  };
  /// A *share* is one party's place in a move: twice the number of the move, plus the side.
  struct Move : TimedMove {
    Ticks end;
    Parties parties;
    int32_t previousShare[2]; ///< Among those of the same member.
    int32_t nextShare[2];
    int32_t position; ///< In `present`, or None.
  };

  Member &memberOf(Cell owner);
  Cell &headOf(const Waiting &waiting);
  void addMove(Parties parties, Ticks first, Ticks last);
  void removeMove(int32_t id);
  void addToPresent(int32_t id);
  void removeFromPresent(int32_t id);
  void tidyPresent();
  void stakeClaim(Move &move);

  int32_t lowestLevel = 0;
  std::vector<Member> members;
  engine::Pool<Waiting> offers;
  engine::Pool<Move> moves;
  engine::Queue lives;          ///< Members, by the end of their life.
  engine::Queue future;         ///< Moves that can have no bearing on a choice before they are due, by that time.
  std::vector<int32_t> present; ///< All other moves.
};

} // namespace aptc::rt
