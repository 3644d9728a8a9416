// The schedules `random` and `latest` for a fused loop.

#include "Pacing.h"

#include <array>

using namespace aptc::rt;

namespace {

/// A move of the present location that has a window left.
struct LiveMove : TimedMove {
  int64_t end;
  int64_t index;
};

void stakeLateClaims(LiveMove *moves, size_t count, const FusedMove *table, uint64_t mortal) {
  for (size_t i = 0; i < count; ++i) {
    const uint32_t takers = table[moves[i].index].takers;
    uint32_t rivalled = 0;
    Rivals rivals;
    for (size_t other = 0; other < count; ++other)
      if (const uint32_t shared = takers & table[moves[other].index].takers;
          shared != 0 && moves[other].end > moves[i].end) {
        rivalled |= shared;
        rivals.close = std::max(rivals.close, moves[other].last);
      }
    rivals.lastOfMortal = (takers & ~rivalled & mortal) != 0;
    if (!moves[i].urgent)
      stakeLateClaim(moves[i], moves[i].end, rivals);
  }
}

/// Fast path: without priorities, the next step is among those that are due first with the strongest claim, if time can
/// get there. Sets `time` and returns its place among the moves, or returns `count`.
size_t pickFirstDue(AptcLoop &loop, const LiveMove *moves, size_t count, int64_t life, int64_t &time) {
  if (count > 64)
    return count;
  uint64_t best = UINT64_MAX; // Twice the time, and one more for a weaker claim.
  uint64_t ties = 0;
  for (size_t i = 0; i < count; ++i) {
    const LiveMove &move = moves[i];
    if (move.level != moves[0].level)
      return count;
    if (move.claim == Claim::None || move.due > move.last)
      continue;
    const uint64_t rank =
        2 * static_cast<uint64_t>(std::max(move.due, move.first)) + (move.claim == Claim::Full ? 0 : 1);
    ties = (rank < best ? 0 : ties) | uint64_t{rank <= best} << i;
    best = std::min(best, rank);
  }
  time = static_cast<int64_t>(best / 2);
  if (ties == 0 || time > std::min(life, loop.limit))
    return count;
  return (ties & (ties - 1)) == 0 ? std::countr_zero(ties) : aptc_loop_tie(&loop, ties);
}

} // namespace

// A word of `dues` is one more than the time that its move keeps, or 0 until the move has been seen. A move with only
// one time keeps none, since it may be taken in a location that does not come here.
int64_t aptc_loop_pace(AptcLoop *loop, const FusedMove *table, int64_t count, const int64_t *windows, int64_t *dues,
                       int64_t life, uint64_t mortal) {
  std::array<LiveMove, MaxMovesOfLocation> moves;
  size_t live = 0;
  const int64_t now = loop->now;
  for (int64_t i = 0; i < count; ++i) {
    const int64_t first = std::max(windows[2 * i], now);
    const int64_t last = windows[2 * i + 1];
    if (first > last || first == APTC_NEVER)
      continue;
    const bool urgent = table[i].urgent != 0;
    int64_t &kept = dues[table[i].place];
    if (kept == 0 && !urgent && first != last)
      kept = drawDue(*loop, first, last) + 1;
    const int64_t due = kept == 0 ? first : kept - 1;
    moves[live++] = {
        {first, last, due, table[i].level, Claim::Full, urgent}, urgent ? endOfWindow(*loop, first, last) : due, i};
  }
  if (loop->pacing == PacedLate)
    stakeLateClaims(moves.data(), live, table, mortal);

  int64_t time = 0;
  size_t place = pickFirstDue(*loop, moves.data(), live, life, time);
  if (place == live) {
    const PacedChoice choice(live, [&](size_t i) -> const TimedMove & { return moves[i]; }, life);
    time = choice.firstDue(now);
    time = time != APTC_NEVER ? time : choice.lastChance();
    if (stopsBefore(*loop, time, life))
      return -1;
    place = live == 1 ? 0 : choice.pick(time, loop->random);
  }
  const int64_t chosen = moves[place].index;
  for (int64_t i = 0; i < count; ++i)
    if ((table[i].takers & table[chosen].takers) != 0)
      dues[table[i].place] = 0;
  if (time != now)
    loop->mark = loop->budget;
  loop->now = time;
  return chosen;
}
