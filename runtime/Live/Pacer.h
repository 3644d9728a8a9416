#pragma once

#include "Streams.h"
#include "aptc/Runtime/Clock.h"

namespace aptc::rt {

/// Ties a run's time to a clock, and measures how late its steps are. Every deadline counts from the start of the run,
/// so lateness never adds up.
class Pacer {
public:
  Pacer(const Model &model, const LiveOptions &options, Clock &clock, Streams &streams);

  void start();
  [[nodiscard]] Nanoseconds deadlineOf(Ticks time) const;
  /// The tick in which an input that has just been read arrived.
  Ticks stampArrival();
  /// The input last stamped has reached the process, and the steps that follow from it cannot have been due earlier.
  void noteAdmission() { notBefore = lastArrival; }
  /// Notes the lag of a step whose time has come, `clockTime` being the clock's reading. Throws RunError past
  /// --max-lag.
  void release(Ticks time, Nanoseconds clockTime);

  [[nodiscard]] const Histogram &lag() const { return lags; }

private:
  const Model &model;
  Nanoseconds maxLag;
  Clock &clock;
  Streams &streams;
  Timeline timeline;
  Nanoseconds origin = 0;
  Nanoseconds lastArrival = 0;
  Nanoseconds notBefore = 0;
  int64_t lateSteps = 0; ///< Since the stall that is being made up for; 0 if there is none.
  Histogram lags;
};

} // namespace aptc::rt
