#pragma once

#include "aptc/Runtime/ValueText.h"

#include <optional>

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

/// Keeps a thread with real-time priority within a share of its processor. Linux stops a thread that uses more than it
/// allows for the rest of the second, by default 50 ms (see sched(7)), so it is better to rest a little and often.
class SpinBudget {
public:
  enum class Verdict : uint8_t {
    MaySpin,
    MustSleep, ///< Until the deadline.
    MustRest,  ///< For at least `Rest`, even past the deadline: waits are too short to free the processor.
  };
  static constexpr Nanoseconds Rest = 100'000;

  explicit SpinBudget(double share) : share(share) {}
  /// Call before each wait, with the readings of the monotonic clock and of the thread's processor time.
  Verdict judge(Nanoseconds now, Nanoseconds used);

private:
  double share;
  double excess = 0; ///< Nanoseconds of processor time that were used beyond the share and are not yet made up for.
  std::optional<Nanoseconds> lastNow;
  Nanoseconds lastUsed = 0;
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
  bool hasWaited = false;
  std::optional<SpinBudget> budget; ///< If the thread had real-time priority at its first wait.
};

/// Converts between ticks and the time that has elapsed on a clock. Tick t lasts from startOf(t) to startOf(t + 1).
class Timeline {
public:
  explicit Timeline(const TimeScale &scale, double speed = 1);
  explicit Timeline(const Model &model, double speed = 1) : Timeline(timeScaleOf(model), speed) {}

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
