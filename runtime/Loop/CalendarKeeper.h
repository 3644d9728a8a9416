#pragma once

#include "aptc/Runtime/Network.h"

#include <vector>

namespace aptc::rt {

/// Owns the memory of a network's Calendar, and keeps the length of its days in line with the gaps between its timers.
class CalendarKeeper {
public:
  explicit CalendarKeeper(AptcLoop *loop);

  /// Empties the calendar and forgets its tuning, so that a run depends on nothing before it.
  void reset();
  /// As aptc_calendar_first and aptc_calendar_collect.
  [[nodiscard]] int64_t first() const;
  void collect();
  [[nodiscard]] bool isEmpty() const;

private:
  [[nodiscard]] uint64_t today() const;
  /// Appends the instances of one day to `taken`, and empties that day.
  void takeDay(uint64_t day);
  void takeAll();
  void resize(uint64_t dayCount);
  void retune();
  void putBack();

  AptcLoop *const loop;
  NetworkState &network;
  Calendar &calendar;
  std::vector<Cell> days;
  std::vector<uint64_t> occupied;
  std::vector<Cell> taken;
  std::vector<int64_t> waits;
  int64_t credit = 0; ///< How much more work on the slow paths it takes to try another length of day.
};

} // namespace aptc::rt
