// The two plain ways to find the next event: a minimum for a few timers, and a calendar queue for many.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace peer {

struct Event {
  uint64_t time;
  unsigned timer;
};

/// Each timer's number is in the low bits of its time, so that one minimum without branches finds both.
template <unsigned Count>
class FewTimers {
public:
  FewTimers() { keys.fill(Off); }

  void set(unsigned timer, uint64_t time) { keys[timer] = time << Bits | timer; }
  void cancel(unsigned timer) { keys[timer] = Off; }
  [[nodiscard]] bool running(unsigned timer) const { return keys[timer] != Off; }

  /// Stops the earliest timer. Of those that tie, it is the one with the lowest number.
  Event pop() {
    uint64_t least = Off;
#pragma GCC unroll 16
    for (const uint64_t key : keys)
      least = std::min(least, key);
    const unsigned timer = least % (1U << Bits);
    cancel(timer);
    return {least >> Bits, timer};
  }

private:
  static constexpr unsigned Bits = 4;
  static constexpr uint64_t Off = UINT64_MAX;
  static_assert(Count <= 1U << Bits);

  std::array<uint64_t, Count> keys;
};

/// A calendar queue: a circle of `Days` sorted lists, each for 2^`DayBits` ticks. A day should hold about one event.
template <unsigned DayBits, unsigned Days>
class Calendar {
public:
  explicit Calendar(unsigned timers) : entries(timers), heads(Days, None) {}

  /// The timer must not be running.
  void set(unsigned timer, uint64_t time) {
    unsigned *link = &heads[(time >> DayBits) % Days];
    while (*link != None && entries[*link].time < time)
      link = &entries[*link].next;
    entries[timer] = {time, *link};
    *link = timer;
  }

  /// Stops the earliest timer. One must be running.
  Event pop() {
    for (;; ++today) {
      unsigned &head = heads[today % Days];
      if (head == None || entries[head].time >> DayBits != today)
        continue;
      const unsigned timer = head;
      head = entries[timer].next;
      return {entries[timer].time, timer};
    }
  }

private:
  static constexpr unsigned None = ~0U;

  struct Entry {
    uint64_t time;
    unsigned next;
  };

  std::vector<Entry> entries;
  std::vector<unsigned> heads;
  uint64_t today = 0;
};

} // namespace peer
