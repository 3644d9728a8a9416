#pragma once

#include "Latency.h"
#include "Task.h"

namespace aptc::rt {

/// Watches the steps of one run after another for --stop-on, --never and --latency, and passes them on to the trace.
class Monitor final : public Observer {
public:
  /// Latencies go into `statistics`. `trace` may be null.
  Monitor(const Task &task, Statistics &statistics, TraceWriter *trace);

  /// The actions that it needs to see.
  [[nodiscard]] std::vector<Index> watched() const;

  void beginRun(int64_t run);
  bool onStep(const Step &step) override;
  void endRun();

  /// Stopped or Forbidden, if it has ended this run.
  [[nodiscard]] std::optional<End> verdict() const { return ending; }
  /// The action that was forbidden, with its data.
  [[nodiscard]] std::string forbiddenAction() const;

private:
  /// In the order in which they apply within a step: an A can pair with a B beside it, though not with itself.
  enum class Role : uint8_t { Open, Close, Reopen, Stop, Forbid };

  struct Watch {
    Role role;
    const ActionPattern *pattern;
    LatencyMeter *meter;
  };

  void apply(const Watch &watch, Ticks time, Index action, const Word *data);
  void applyToSeveral(const Step &step);
  void stopIfPrecise();

  const Task &task;
  const Statistics &statistics;
  TraceWriter *trace;
  std::vector<LatencyMeter> meters;
  std::vector<std::vector<Watch>> watches; ///< For each action, by role.
  bool endsWhenPrecise = false;
  std::optional<End> ending;
  ActionValue forbidden;
};

} // namespace aptc::rt
