// The plain ways to find the next event: a minimum for a few timers, and a binary heap or a calendar queue for many.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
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

/// A binary heap that knows where each timer is, so that a running timer can be moved. Its keys are as in `FewTimers`.
template <unsigned Count>
class Heap {
public:
  void set(unsigned timer, uint64_t time) {
    const uint64_t key = time << Bits | timer;
    if (places[timer] == 0)
      rise(++size, key);
    else
      replace(places[timer], key);
  }

  void cancel(unsigned timer) {
    const unsigned place = std::exchange(places[timer], 0);
    if (place != 0 && place != size--)
      replace(place, keys[size + 1]);
  }

  /// Stops the earliest timer. Of those that tie, it is the one with the lowest number. One must be running.
  Event pop() {
    const Event event = {keys[1] >> Bits, timerOf(keys[1])};
    cancel(event.timer);
    return event;
  }

private:
  static constexpr unsigned Bits = 11;
  static_assert(Count <= 1U << Bits);

  static unsigned timerOf(uint64_t key) { return key % (1U << Bits); }

  void put(unsigned place, uint64_t key) {
    keys[place] = key;
    places[timerOf(key)] = place;
  }

  void rise(unsigned place, uint64_t key) {
    for (; key < keys[place / 2]; place /= 2)
      put(place, keys[place / 2]);
    put(place, key);
  }

  void replace(unsigned place, uint64_t key) {
    for (unsigned child = 2 * place; child <= size; child = 2 * place) {
      child += child < size && keys[child + 1] < keys[child] ? 1 : 0;
      if (key < keys[child])
        break;
      put(place, keys[child]);
      place = child;
    }
    rise(place, key);
  }

  std::array<uint64_t, Count + 1> keys = {}; // The root is at 1, and the 0 before it stops a key that rises.
  std::array<unsigned, Count> places = {};   // A timer that is not running has the place 0.
  unsigned size = 0;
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
