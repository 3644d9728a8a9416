#pragma once

#include "aptc/Runtime/Loop.h"

#include <algorithm>

/// The schedules `random` and `latest`, as both kinds of loop follow them. docs/simulators.md states the rules. Nothing
/// here allocates, so that a small C library can hold it.
namespace aptc::rt {

/// Why a move would be taken when it is due. A Full claim goes before one of a Deadline.
enum class Claim : uint8_t { None, Deadline, Full };

struct TimedMove {
  int64_t first; ///< Not before the present.
  int64_t last;
  int64_t due;
  int32_t level;
  Claim claim;
  bool urgent;

  [[nodiscard]] bool isOpenAt(int64_t time) const { return first <= time && time <= last; }
};

/// Where a window ends, or where it is cut if it has no end.
inline int64_t endOfWindow(const AptcLoop &loop, int64_t first, int64_t last) {
  return last != APTC_NEVER ? last : first + std::min(loop.maxWait, APTC_NEVER - 1 - first);
}

/// The time that a move keeps from the arrival of its last component on, unless it is urgent.
inline int64_t drawDue(AptcLoop &loop, int64_t first, int64_t last) {
  const int64_t end = endOfWindow(loop, first, last);
  return loop.pacing == PacedLate || first == end ? end : loop.quick.between(first, end);
}

/// What the other moves of its components mean for a move under `latest`. A *rival* is such a move that ends later.
struct Rivals {
  int64_t close = -1;        ///< The last instant at which one of them is open, or -1 if there are none.
  bool lastOfMortal = false; ///< A component whose life has an end has none of them.
};

/// A move is due at its end if it has no rivals, and else once they have closed, unless a deadline needs it.
inline void stakeLateClaim(TimedMove &move, int64_t end, Rivals rivals) {
  const bool needed = rivals.close >= 0 && rivals.lastOfMortal;
  move.claim = needed ? Claim::Deadline : rivals.close == APTC_NEVER ? Claim::None : Claim::Full;
  move.due = needed || rivals.close == APTC_NEVER ? end : std::max(end, rivals.close + 1);
}

/// Picks the next step among some moves. `moveAt` gives the TimedMove for each number below `count`.
template <typename MoveAt>
class PacedChoice {
public:
  PacedChoice(size_t count, MoveAt moveAt, int64_t life) : count(count), moveAt(moveAt), horizon(life) {
    for (size_t i = 0; i < count; ++i) {
      if (moveAt(i).urgent)
        horizon = std::min(horizon, moveAt(i).first);
      hasLevels |= moveAt(i).level != moveAt(0).level;
    }
  }

  /// Time can go no further than this.
  [[nodiscard]] int64_t limit() const { return horizon; }

  /// The first instant from `from` on at which a move is due and enabled, or APTC_NEVER if time cannot get there.
  [[nodiscard]] int64_t firstDue(int64_t from) const {
    for (;;) {
      int64_t time = APTC_NEVER;
      for (size_t i = 0; i < count; ++i)
        if (const TimedMove &move = moveAt(i); move.claim != Claim::None && std::max(move.due, from) <= move.last)
          time = std::min(time, std::max(move.due, from));
      if (time == APTC_NEVER || time > horizon)
        return APTC_NEVER;
      if (!hasLevels || strongestClaim(time, topLevel(time)) != Claim::None)
        return time;
      // Priority holds back all that are due, until another move is due or a window closes.
      from = APTC_NEVER;
      for (size_t i = 0; i < count; ++i) {
        const TimedMove &move = moveAt(i);
        from = std::min(from, move.due > time ? move.due : APTC_NEVER);
        from = std::min(from, move.last >= time && move.last != APTC_NEVER ? move.last + 1 : APTC_NEVER);
      }
    }
  }

  /// With nothing due in time: the last instant at which anything is possible, or APTC_NEVER.
  [[nodiscard]] int64_t lastChance() const {
    int64_t time = -1;
    for (size_t i = 0; i < count; ++i) {
      const TimedMove &move = moveAt(i);
      const int64_t end = std::min(move.last, horizon);
      if (move.first <= end)
        time = std::max(time, end != APTC_NEVER ? end : std::max(move.due, move.first));
    }
    return time < 0 ? APTC_NEVER : time;
  }

  /// One of the enabled moves at that instant, evenly among those with the strongest claim.
  size_t pick(int64_t time, Random &random) const {
    const int32_t level = hasLevels ? topLevel(time) : moveAt(0).level;
    const Claim claim = strongestClaim(time, level);
    const auto isCandidate = [&](size_t i) {
      const TimedMove &move = moveAt(i);
      return move.level == level && move.isOpenAt(time) && claimAt(move, time) == claim;
    };
    uint64_t candidates = 0;
    size_t found = 0;
    for (size_t i = 0; i < count; ++i) {
      const bool candidate = isCandidate(i);
      candidates += candidate ? 1 : 0;
      found = candidate ? i : found;
    }
    if (candidates == 1)
      return found;
    uint64_t skipped = random.below(candidates);
    for (found = 0; !isCandidate(found) || skipped-- != 0;)
      ++found;
    return found;
  }

private:
  static Claim claimAt(const TimedMove &move, int64_t time) { return move.due <= time ? move.claim : Claim::None; }

  [[nodiscard]] int32_t topLevel(int64_t time) const {
    int32_t level = INT32_MIN;
    for (size_t i = 0; i < count; ++i)
      level = moveAt(i).isOpenAt(time) ? std::max(level, moveAt(i).level) : level;
    return level;
  }

  [[nodiscard]] Claim strongestClaim(int64_t time, int32_t level) const {
    bool full = false;
    bool deadline = false;
    for (size_t i = 0; i < count; ++i) {
      const TimedMove &move = moveAt(i);
      const Claim claim = move.level == level && move.isOpenAt(time) ? claimAt(move, time) : Claim::None;
      full |= claim == Claim::Full;
      deadline |= claim == Claim::Deadline;
    }
    return full ? Claim::Full : deadline ? Claim::Deadline : Claim::None;
  }

  size_t count;
  MoveAt moveAt;
  int64_t horizon;
  bool hasLevels = false;
};

/// Says why the loop stops if no step can happen at `time`, which is APTC_NEVER if there is none.
inline bool stopsBefore(AptcLoop &loop, int64_t time, int64_t life) {
  if (time <= loop.limit)
    return false;
  loop.nextStep = time;
  loop.deadline = life;
  return true;
}

} // namespace aptc::rt
