#pragma once

#include "Batching.h"
#include "Monitor.h"
#include "Precision.h"
#include "Progress.h"

namespace aptc::rt {

/// Takes runs one after another on one thread, and adds them up. `Engine` is Runner or LiveRunner.
template <typename Engine>
class Job {
public:
  /// `trace` may be null. All four must outlive the job.
  Job(const Task &task, Engine &engine, TraceWriter *trace, Gauge &gauge);
  Job(const Job &) = delete;
  Job &operator=(const Job &) = delete;

  /// Takes the run with this number. Successive numbers ascend. Returns false if it was interrupted.
  bool take(int64_t run);

  /// Of the runs so far.
  [[nodiscard]] Statistics statistics() const;
  /// These describe the last run, which must have been cut into batches.
  [[nodiscard]] const std::vector<Batch> &paces() const { return batching.value().paces; }
  [[nodiscard]] const std::deque<Meter> &meters() const { return monitor.meters; }

private:
  void observe(bool everyStep);
  End drive();
  End endFor(Pause pause);
  bool endsAfterBatch();
  void adaptSlice(std::chrono::steady_clock::time_point &lastSlice);
  void showProgress();
  std::string explain(End end);
  void judge(Outcome &outcome, int64_t run);
  void count(const Outcome &outcome, int64_t run);

  const Task &task;
  Engine &engine;
  TraceWriter *trace;
  Gauge &gauge;
  Statistics totals; ///< But for the measures and latencies, which the meters hold.
  Monitor monitor;
  std::array<bool, EndCount> allowed{}; ///< The ends that are no finding.
  bool seesEveryStep = false;
  std::optional<Batching> batching;      ///< If the present run is cut into batches.
  std::optional<RunPrecision> precision; ///< If --precision ends it.
  std::vector<int64_t> counts;           ///< Of each action in one run; zero between runs.
  std::vector<int64_t> countsInAll;      ///< These two stand for `totals.actions`, as arrays that add up quickly.
  std::vector<int64_t> runsWithAction;
  /// How many steps to take before looking for an interrupt. It adapts so that a slice lasts a few milliseconds.
  int64_t sliceSteps = 256;
};

} // namespace aptc::rt
