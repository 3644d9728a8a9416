#pragma once

#include "aptc/Verify/Explore.h"

#include <optional>

namespace aptc::verify {

/// Finds the earliest times for some unknown instants, given bounds on their differences. The bounds must not
/// contradict each other.
class Timetable {
public:
  /// An unknown plus a constant. Unknown 0 is the time 0.
  struct Moment {
    size_t unknown = 0;
    int64_t offset = 0;
  };

  Moment add() { return {count++}; }
  /// `one` minus `other` is within the ceiling.
  void require(Moment one, Moment other, Ceiling ceiling);
  /// Puts `last` as long after `first` as the bounds allow, or very nearly if they have no longest time.
  void stretch(Moment first, Moment last);

  /// Chooses the times, as roundly as it can. The constants count `grain` ticks each, and a strict bound is kept by
  /// some fraction of that. Throws RunTooFine if even one tick is too much for that.
  void solve(int64_t grain);
  [[nodiscard]] rt::Ticks operator[](Moment moment) const {
    return ticks[moment.unknown] + moment.offset * ticksInGrain;
  }

private:
  /// A number of grains, and a number of *slivers*, each of which is shorter than any constant.
  struct Span {
    int64_t grains = 0;
    int64_t slivers = 0;

    auto operator<=>(const Span &) const = default;
  };

  /// `later` is at least the span after `earlier`.
  struct Gap {
    size_t earlier;
    size_t later;
    Span least;
  };

  /// For each unknown, the least time from `origin` to it; nothing where there is no least.
  [[nodiscard]] std::vector<std::optional<Span>> leastFrom(size_t origin) const;

  size_t count = 1;
  std::vector<Gap> gaps;
  bool stretched = false;
  std::vector<rt::Ticks> ticks;
  int64_t ticksInGrain = 1;
};

} // namespace aptc::verify
