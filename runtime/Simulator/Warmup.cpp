#include "Warmup.h"

#include "Job.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Runner.h"

#include <algorithm>

namespace aptc::rt {
namespace {

constexpr uint64_t PilotSeed = 0x5EED'0F'9110'75;
constexpr int64_t MostPilots = 16;
/// The lengths of a pilot for a run that only --precision ends.
constexpr int64_t ShortestPilot = int64_t{1} << 20;
constexpr int64_t LongestPilot = int64_t{1} << 26;

struct Transient {
  double ticks = 0;
  double share = 0; ///< Of the pilot's steps.
};

/// Twice what the slowest of the measures, or the pace of the steps, takes to settle; but at most half of the run.
Transient transientOf(const Job<Runner> &job) {
  const std::vector<Batch> &paces = job.paces();
  size_t batches = transientBatches(paces);
  for (const Meter &meter : job.meters())
    batches = std::max(batches, transientBatches(meter.tally().batches()));
  batches = std::min(2 * batches, paces.size() / 2);
  Transient transient;
  for (const Batch &pace : std::span(paces).first(batches))
    transient.ticks += pace.sum;
  transient.share = static_cast<double>(batches) / static_cast<double>(std::max<size_t>(paces.size(), 1));
  return transient;
}

/// The mean over so many pilots.
Transient takePilots(const Task &task, int64_t pilots, std::optional<int64_t> steps) {
  Options options = task.options;
  options.seed = PilotSeed;
  options.steps = steps;
  options.precision.clear();
  Task pilot(task.variant, options, task.point);
  pilot.batchedRuns = pilots;
  Runner runner(pilot.program, pilot.params, options.engine);
  if (options.live.adversary)
    runner.follow(options.live.adversary);
  Gauge gauge;
  Job<Runner> job(pilot, runner, nullptr, gauge);
  Transient mean;
  for (int64_t run = 0; run < pilots && job.take(run); ++run) {
    const Transient transient = transientOf(job);
    mean.ticks += transient.ticks / static_cast<double>(pilots);
    mean.share += transient.share / static_cast<double>(pilots);
  }
  return mean;
}

} // namespace

Ticks chooseWarmup(const Task &task) {
  const Options &options = task.options;
  Transient transient;
  if (precisionEndsRun(options)) {
    for (int64_t steps = ShortestPilot; steps <= LongestPilot && !interrupted(); steps *= 4)
      if (transient = takePilots(task, 1, steps); transient.share < 0.5)
        break;
  } else {
    transient = takePilots(task, std::clamp<int64_t>(options.runs / 4, 1, MostPilots), options.steps);
  }
  const double most = options.until == Never ? 0x1p62 : std::floor(static_cast<double>(options.until) / 2);
  return static_cast<Ticks>(std::min(std::ceil(transient.ticks), most));
}

} // namespace aptc::rt
