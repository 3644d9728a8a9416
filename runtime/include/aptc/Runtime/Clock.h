#pragma once

#include "aptc/Runtime/Model.h"

namespace aptc::rt {

using Nanoseconds = int64_t;

enum class Wake : uint8_t { Deadline, Readable, Interrupted };

/// A monotonic clock that can be waited on.
class Clock {
public:
  virtual ~Clock() = default;
  virtual Nanoseconds now() = 0;
  /// Returns Deadline only once now() has reached `deadline`, which may be Never. A `descriptor` that is not negative
  /// and can be read ends the wait sooner, and is looked at even if the deadline has passed.
  virtual Wake waitUntil(Nanoseconds deadline, int descriptor) = 0;
};

/// How long before a deadline to stop sleeping and start spinning. It follows a high quantile of the time by which the
/// host oversleeps, so one stall barely moves it.
class SpinMargin {
public:
  /// The margin for a wait of this length, which keeps spinning to a small share of all but the shortest waits.
  [[nodiscard]] Nanoseconds before(Nanoseconds wait) const;
  void observe(Nanoseconds overslept);

private:
  Nanoseconds estimate = 100'000;
};

/// CLOCK_MONOTONIC. A wait ends when a stop is asked for: see InterruptScope.
class HostClock final : public Clock {
public:
  /// Throws RunError if the host has no timer to give.
  explicit HostClock(bool sleepOnly);
  ~HostClock() override;
  HostClock(const HostClock &) = delete;
  HostClock &operator=(const HostClock &) = delete;

  Nanoseconds now() override;
  Wake waitUntil(Nanoseconds deadline, int descriptor) override;

private:
  Wake sleepUntil(Nanoseconds alarm, int descriptor);

  bool sleepOnly;
  int timer;
  SpinMargin margin;
};

/// Converts between ticks and the time that has elapsed on a clock. Tick t lasts from startOf(t) to startOf(t + 1).
class Timeline {
public:
  explicit Timeline(const Model &model, double speed = 1);

  /// Rounded up, so that nothing is early. Never for Never, and for what does not fit.
  [[nodiscard]] Nanoseconds startOf(Ticks time) const;
  /// The last tick that has started, at most Never - 1.
  [[nodiscard]] Ticks tickAt(Nanoseconds elapsed) const;

private:
  /// A tick lasts numerator / denominator nanoseconds. Both are positive and below 2^63.
  __int128 numerator;
  __int128 denominator;
};

} // namespace aptc::rt
