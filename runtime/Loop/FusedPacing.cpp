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

} // namespace

// A word of `dues` is one more than the time that its move keeps, or 0 until the move has been seen. A move with only
// one time keeps none, since it may be taken in a location that does not come here.
int64_t aptc_loop_keep_time(AptcLoop *loop, int64_t first, int64_t last) {
  return drawDue(*loop, first, last) + 1;
}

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
      kept = aptc_loop_keep_time(loop, first, last);
    const int64_t due = kept == 0 ? first : kept - 1;
    moves[live++] = {
        {first, last, due, table[i].level, Claim::Full, urgent}, urgent ? endOfWindow(*loop, first, last) : due, i};
  }
  if (loop->pacing == PacedLate)
    stakeLateClaims(moves.data(), live, table, mortal);

  const PacedChoice choice(live, [&](size_t i) -> const TimedMove & { return moves[i]; }, life);
  int64_t time = choice.firstDue(now);
  time = time != APTC_NEVER ? time : choice.lastChance();
  if (stopsBefore(*loop, time, life))
    return -1;
  const int64_t chosen = moves[live == 1 ? 0 : choice.pick(time, loop->random)].index;
  for (int64_t i = 0; i < count; ++i)
    if ((table[i].takers & table[chosen].takers) != 0)
      dues[table[i].place] = 0;
  if (time != now)
    loop->mark = loop->budget;
  loop->now = time;
  return chosen;
}
