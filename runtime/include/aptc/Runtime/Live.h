#pragma once

#include "aptc/Runtime/Histogram.h"
#include "aptc/Runtime/LiveOptions.h"
#include "aptc/Runtime/Program.h"
#include "aptc/Runtime/TraceWriter.h"

namespace aptc::rt {

class Clock;
class Machine;
class TraceReader;

/// Whether a run needs a LiveRunner: it follows the real clock, a trace or a person, or has inputs or outputs.
bool isLive(const Model &model, const LiveOptions &options);

/// What a live run is connected to. Tests replace these; by default they are the process's own.
struct LiveHost {
  Clock *clock = nullptr;
  int input = 0; ///< A file descriptor.
  ByteSink *output = nullptr;
  ByteSink *messages = nullptr;
  TraceReader *replay = nullptr; ///< The trace of --replay at its first step, if it is open already.
};

/// No run of the specification shows the trace that is being replayed.
struct Misfit : RunError {
  using RunError::RunError;
};

/// Why a live run is over when neither the specification nor the observer ended it.
struct LiveEnding {
  End end = End::Stopped;
  std::string reason; ///< A phrase such as "the input has ended", or nothing.
  Ticks limit = 0;    ///< For End::Until, which a replay takes from its trace: the time that the run reached.
};

/// One run whose steps are paced or chosen from outside. Members named as Runner's behave as those do.
class LiveRunner {
public:
  /// The program, `params` and what `host` points to must outlive the runner. Throws FileError and ParseError.
  LiveRunner(const Program &program, std::span<const Word> params, const EngineOptions &engine,
             const LiveOptions &options, const LiveHost &host = {});
  ~LiveRunner();

  /// In place of TraceWriter::create, before start(): a writer that is flushed before each wait, and whose reader
  /// cannot delay steps. The caller still calls begin() and end() and passes it the steps. `file` must last until
  /// finish().
  TraceWriter &createTrace(TraceFormat format, ByteSink &file, bool isStandardOutput);
  void observeAll(Observer &observer);

  /// Call once. Time 0 is the moment at which this returns.
  void start(uint64_t seed);
  /// After Pause::Observer, look at ending() first.
  Pause run(int64_t steps, Ticks until);
  [[nodiscard]] const std::optional<LiveEnding> &ending() const;

  /// Call after TraceWriter::end and before the summary, however the run ended. Waits until everything is written, and
  /// names the inputs that were never taken. Throws FileError.
  void finish();

  [[nodiscard]] Ticks now() const;
  [[nodiscard]] int64_t steps() const;
  [[nodiscard]] int64_t stepsAtThisInstant() const;
  void addActionCounts(std::span<int64_t> counts) const;
  Machine &machine();
  /// How late each step was, in nanoseconds. Null under the virtual clock.
  [[nodiscard]] const Histogram *lag() const;

private:
  struct State;
  std::unique_ptr<State> state;
};

} // namespace aptc::rt
