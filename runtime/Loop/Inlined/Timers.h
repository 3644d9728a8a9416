// The timers of a network loop: setting one, and moving the clock to the next. An instance has one timer. If few have
// any, they are FewTimers. Otherwise those within 64 ticks lie on a wheel, and the rest in a calendar queue.
#pragma once

#include "Constants.h"

namespace aptc::rt::inlined {

INLINED inline void stop(AptcLoop *loop, int64_t nextStep, int64_t deadline) {
  loop->nextStep = nextStep;
  loop->deadline = deadline;
}

INLINED inline void moveClock(AptcLoop *loop, int64_t time) {
  networkOf(loop).clock = time;
  loop->mark = loop->budget;
}

// Which of the two queues is written out in place depends on whether the specification's times are mostly near.
[[gnu::noinline]] RARE inline void addToWheelRarely(AptcLoop *loop, uint64_t cell, int64_t wake) {
  addToWheel(networkOf(loop), cell, wake);
}
[[gnu::noinline]] inline void addToCalendarApart(AptcLoop *loop, uint64_t cell, int64_t wake) {
  addToCalendar(loop, cell, wake);
}
[[gnu::noinline]] RARE inline void removeFromCalendarApart(AptcLoop *loop, uint64_t cell) {
  removeFromCalendar(loop, atCell<Instance>(loop, cell));
}

/// The time must lie after the clock, or be APTC_NEVER. Unless it `mayRun`, the timer is known to be stopped.
INLINED inline void setTimer(AptcLoop *loop, uint64_t cell, int64_t wake, bool mayRun) {
  NetworkState &network = networkOf(loop);
  auto &instance = atCell<Instance>(loop, cell);
  if (mayRun ? aptc_model_few_timers() == 0 && instance.wake == wake : wake == APTC_NEVER)
    return;
  instance.wake = wake;
  if (aptc_model_few_timers() != 0) {
    const uint64_t key = network.few.keys[instance.seat] = FewTimers::keyOf(wake - network.few.epoch, instance.seat);
    network.few.least = std::min(network.few.least, key);
    return;
  }
  if (mayRun && instance.previous != 0)
    removeFromCalendarApart(loop, cell);
  const bool isNear = wake - network.clock < NetworkState::WheelSize;
  if (aptc_model_is_discrete() != 0) {
    if (isNear)
      addToWheel(network, cell, wake);
    else if (wake != APTC_NEVER)
      addToCalendarApart(loop, cell, wake);
  } else if (isNear) [[unlikely]] {
    addToWheelRarely(loop, cell, wake);
  } else if (wake != APTC_NEVER) {
    addToCalendar(loop, cell, wake);
  }
}

/// The least of `Count` keys from `First` on, as a balanced tree that leaves out the seats which nobody has.
template <uint64_t First, uint64_t Count>
INLINED inline double leastKey(const FewTimers &few) {
  if constexpr (Count == 1) {
    return std::bit_cast<double>(few.keys[First]);
  } else {
    const double low = leastKey<First, Count / 2>(few);
    if (aptc_model_few_timers() <= First + Count / 2)
      return low;
    const double high = leastKey<First + Count / 2, Count / 2>(few);
    return low < high ? low : high;
  }
}

INLINED inline void findLeastKey(FewTimers &few) {
  few.least = std::bit_cast<uint64_t>(leastKey<0, FewTimers::Count>(few));
}

/// Stops the timer with the least key, which must be for the clock, and says whether more may be. Returns its owner, or
/// 0 if that has set it anew since.
INLINED inline Cell popLeast(NetworkState &network) {
  FewTimers &few = network.few;
  const uint64_t key = few.least;
  const uint64_t seat = key % FewTimers::Count;
  const bool isSet = few.keys[seat] == key;
  if (isSet) [[likely]]
    few.keys[seat] = FewTimers::keyOf(FewTimers::Far, 0);
  findLeastKey(few);
  network.busy = few.least <= (key | (FewTimers::Count - 1)) ? network.busy | NetworkState::Waking
                                                             : network.busy & ~NetworkState::Waking;
  return isSet ? few.owners[seat] : 0;
}

/// What moving the clock has led to.
struct Advance {
  bool moved = true; ///< Otherwise the loop has to stop, and has been told why.
  Cell lone = 0;     ///< An instance to wake. If there are more, the network is Waking.
};

INLINED inline Advance advanceAmongFew(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  FewTimers &few = network.few;
  constexpr uint64_t far = FewTimers::keyOf(FewTimers::Far, 0);
  if (few.keys[few.least % FewTimers::Count] != few.least) [[unlikely]]
    findLeastKey(few);
  const uint64_t key = few.least;
  int64_t next = few.epoch + static_cast<int64_t>((key - FewTimers::keyOf(0, 0)) >> FewTimers::SeatBits);
  if (key >= far || next > loop->limit) [[unlikely]] {
    next = key >= far ? aptc_timers_rebase(loop) : next;
    stop(loop, next, APTC_NEVER);
    return {next <= loop->limit};
  }
  moveClock(loop, next);
  return {true, popLeast(network)};
}

/// Fast path: pops the calendar's earliest timer if it lies in the next 64 days, is alone in its day, and is due before
/// `bound`.
INLINED inline Cell takeLoneTimer(AptcLoop *loop, int64_t bound) {
  NetworkState &network = networkOf(loop);
  Calendar &calendar = network.calendar;
  const uint64_t today = (static_cast<uint64_t>(network.clock) >> calendar.shift) & calendar.lastDay;
  const uint64_t *words = calendar.occupied + today / 64;
  const uint64_t coming = (words[0] >> (today % 64)) | (words[1] << 1 << (63 - today % 64));
  if (coming == 0) [[unlikely]]
    return 0;
  const uint64_t day = today + std::countr_zero(coming);
  const Cell cell = calendar.days[day];
  auto &instance = atCell<Instance>(loop, cell);
  if (instance.next != 0 || instance.wake >= std::min(bound, calendar.distant)) [[unlikely]]
    return 0;
  calendar.days[day] = 0;
  calendar.occupied[day / 64] &= ~(uint64_t{1} << (day % 64));
  instance.previous = 0;
  moveClock(loop, instance.wake);
  return cell;
}

/// Moves the clock to the next timers, unless that would pass the limit.
INLINED inline Advance advance(AptcLoop *loop) {
  if (aptc_model_few_timers() != 0)
    return advanceAmongFew(loop);
  NetworkState &network = networkOf(loop);
  Calendar &calendar = network.calendar;
  const int64_t clock = network.clock;
  const uint64_t soon = std::rotr(network.wheelOccupied, static_cast<int>(clock & (NetworkState::WheelSize - 1)));
  int64_t next = soon == 0 ? APTC_NEVER : clock + std::countr_zero(soon);
  if (calendar.earliest <= next) {
    if (const Cell lone = takeLoneTimer(loop, std::min(next, loop->limit + 1)); lone != 0) [[likely]]
      return {true, lone};
    calendar.earliest = aptc_calendar_first(loop);
    next = std::min(next, calendar.earliest);
  }
  if (next > loop->limit) [[unlikely]] {
    stop(loop, aptc_calendar_pending(loop) != 0 ? next : APTC_NEVER, APTC_NEVER);
    return {false};
  }
  moveClock(loop, next);
  if (calendar.earliest == next)
    aptc_calendar_collect(loop);
  const auto tick = static_cast<uint64_t>(next) % NetworkState::WheelSize;
  network.wheelOccupied &= ~(uint64_t{1} << tick);
  // No timer is set for this place of the wheel again until the clock has moved on.
  const Cell *const due = network.wheel[tick].items;
  const uint32_t count = network.wheel[tick].size;
  network.wheel[tick].size = 0;
  if (count == 1)
    return {true, atCell<Instance>(loop, due[0]).wake == next ? due[0] : 0};
  network.due = due;
  network.dueCount = count;
  network.busy |= count != 0 ? NetworkState::Waking : 0;
  return {};
}

} // namespace aptc::rt::inlined
