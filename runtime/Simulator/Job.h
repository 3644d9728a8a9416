#pragma once

#include "Monitor.h"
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

  [[nodiscard]] const Statistics &statistics() const { return totals; }

private:
  End drive();
  End endFor(Pause pause);
  void afterSlice(std::chrono::steady_clock::time_point &lastSlice);
  std::string explain(End end);
  void count(const Outcome &outcome, int64_t run);

  const Task &task;
  Engine &engine;
  TraceWriter *trace;
  Gauge &gauge;
  Statistics totals;
  Monitor monitor;
  std::vector<int64_t> counts; ///< Of each action in one run; zero between runs.
  /// How many steps to take before looking for an interrupt. It adapts so that a slice lasts a few milliseconds.
  int64_t sliceSteps = 256;
};

} // namespace aptc::rt
