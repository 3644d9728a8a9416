#include "CalendarKeeper.h"

#include <utility>

namespace aptc::rt {
namespace {

constexpr uint64_t FewestDays = 1 << 11;
constexpr uint64_t MostDays = 1 << 22;
constexpr uint64_t DaysPerTimer = 16;
/// Of so many days in a row, one has a timer. More would crowd the days, and fewer would hide the next timer from a
/// look at one word. With many timers the days must fit in the cache, so they are fuller.
constexpr uint64_t SparseDays = 16;
constexpr uint64_t DenseDays = 4;

} // namespace

CalendarKeeper::CalendarKeeper(AptcLoop *loop) : loop(loop), network(networkOf(loop)), calendar(network.calendar) {
  resize(FewestDays);
  reset();
}

void CalendarKeeper::resize(uint64_t dayCount) {
  calendar.lastDay = dayCount - 1;
  // Every day is empty, so what is there already can stay.
  days.resize(std::max<size_t>(days.size(), calendar.laterYears() + 1));
  occupied.resize(days.size() / 64 + 1);
  calendar.days = days.data();
  calendar.occupied = occupied.data();
}

void CalendarKeeper::reset() {
  if (calendar.earliest != APTC_NEVER)
    takeAll();
  taken.clear();
  resize(FewestDays);
  calendar.shift = 0;
  calendar.earliest = calendar.distant = APTC_NEVER;
  credit = 0;
}

uint64_t CalendarKeeper::today() const {
  return (static_cast<uint64_t>(network.clock) >> calendar.shift) & calendar.lastDay;
}

int64_t CalendarKeeper::first() const {
  const uint64_t words = (calendar.lastDay + 1) / 64;
  uint64_t word = today() / 64;
  uint64_t bits = occupied[word] & (~uint64_t{0} << (today() % 64));
  for (uint64_t left = words; bits == 0 && left > 0; --left)
    bits = occupied[word = (word + 1) & (words - 1)];
  int64_t soonest = calendar.distant;
  for (Cell cell = bits == 0 ? 0 : days[word * 64 + std::countr_zero(bits)]; cell != 0;
       cell = atCell<Instance>(loop, cell).next)
    soonest = std::min(soonest, atCell<Instance>(loop, cell).wake);
  return soonest;
}

bool CalendarKeeper::isEmpty() const {
  return std::ranges::all_of(occupied, [](uint64_t bits) { return bits == 0; });
}

void CalendarKeeper::takeDay(uint64_t day) {
  for (Cell cell = std::exchange(days[day], 0); cell != 0; cell = atCell<Instance>(loop, cell).next)
    taken.push_back(cell);
  occupied[day / 64] &= ~(uint64_t{1} << (day % 64));
}

void CalendarKeeper::takeAll() {
  for (uint64_t word = 0; word <= calendar.laterYears() / 64; ++word)
    while (occupied[word] != 0)
      takeDay(word * 64 + std::countr_zero(occupied[word]));
  calendar.distant = APTC_NEVER;
}

/// Only the first timers count, since those far ahead have no bearing on how crowded the next days are.
void CalendarKeeper::retune() {
  takeAll();
  credit = 16 * std::ssize(taken) + 512;
  if (taken.empty())
    return;
  waits.clear();
  for (const Cell cell : taken)
    waits.push_back(atCell<Instance>(loop, cell).wake - network.clock);
  const size_t sample = std::max(waits.size() / 8, std::min<size_t>(waits.size(), 6));
  std::nth_element(waits.begin(), waits.begin() + static_cast<std::ptrdiff_t>(sample - 1), waits.end());
  const uint64_t dayCount = std::clamp(std::bit_ceil(DaysPerTimer * taken.size()), FewestDays, MostDays);
  const uint64_t daysPerGap = std::clamp(dayCount / taken.size() / 4, DenseDays, SparseDays);
  const uint64_t length = static_cast<uint64_t>(waits[sample - 1]) / std::max<size_t>(sample - 1, 1) / daysPerGap;
  calendar.shift = std::bit_width(length + length / 2 + 1) - 1;
  resize(dayCount);
}

void CalendarKeeper::putBack() {
  for (const Cell cell : taken)
    addToCalendar(loop, cell, atCell<Instance>(loop, cell).wake);
  taken.clear();
}

void CalendarKeeper::collect() {
  if (credit <= 0) {
    retune();
  } else if (calendar.distant <= network.clock) {
    calendar.distant = APTC_NEVER;
    takeDay(calendar.laterYears());
    credit -= std::ssize(taken) + 64;
  }
  putBack();
  credit -= 2;
  for (Cell cell = days[today()]; cell != 0;) {
    Instance &instance = atCell<Instance>(loop, cell);
    const Cell current = std::exchange(cell, instance.next);
    if (instance.wake == network.clock) {
      removeFromCalendar(loop, instance);
      addToWheel(network, current, instance.wake);
    } else {
      --credit;
    }
  }
}

} // namespace aptc::rt
