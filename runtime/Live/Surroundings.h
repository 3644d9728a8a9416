#pragma once

#include "Pacer.h"

#include <exception>

namespace aptc::rt {

/// What lies around a live run: the clock, the streams and the observer. As an observer it holds each step back until
/// its time, counts it and passes it on. A step that is called off while it waits is neither counted nor seen.
class Surroundings final : public Observer {
public:
  Surroundings(const Model &model, const LiveOptions &options, const LiveHost &host);

  bool onStep(const Step &step) override;

  /// Waits for the start of a tick, or for `descriptor`. Virtual time is always there at once, except for Never.
  /// After Interrupted, `ending` is set.
  Wake waitFor(Ticks time, int descriptor = -1);
  /// `pause`, once the clock has reached `time`.
  Pause pauseAt(Ticks time, Pause pause);
  Pause end(End kind, std::string reason);

  Streams streams;
  std::optional<Pacer> pacer; ///< With the real clock.
  Observer *observer = nullptr;
  std::optional<LiveEnding> ending;
  std::exception_ptr failure; ///< Why onStep returned false, kept so as not to throw through the engine.

  Ticks now = 0;
  int64_t steps = 0;
  int64_t stepsAtThisInstant = 0; ///< Since the last input: a burst of inputs does not make a run zeno.
  std::vector<int64_t> actionCounts;

private:
  bool hold(Ticks time);
  void endOnLostStream();

  const Model &model;
  std::optional<HostClock> hostClock;
  Clock *clock;
  Nanoseconds lastFlush = 0;
};

} // namespace aptc::rt
