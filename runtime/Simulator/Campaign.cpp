#include "Campaign.h"

#include "Job.h"
#include "Precision.h"
#include "Warmup.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Live.h"
#include "aptc/Runtime/Runner.h"

#include <algorithm>
#include <system_error>

namespace aptc::rt {
namespace {

/// --precision looks at no fewer runs than this, unless one run settles it.
constexpr int64_t FirstRound = 100;

struct Worker {
  Worker(const Task &task, TraceWriter *trace, Gauge &gauge)
      : runner(task.program, task.params, task.options.engine), job(task, runner, trace, gauge) {
    if (task.options.live.adversary)
      runner.follow(task.options.live.adversary);
  }

  Runner runner;
  Job<Runner> job;
};

/// Runs are counted within the shard here: its run i is run `index + i * count` of the whole.
class Campaign {
public:
  Campaign(const Task &task, TraceWriter *trace, std::span<Gauge> gauges)
      : task(task), trace(trace), gauges(gauges), workers(gauges.size()) {}

  /// Takes further runs until there are `total`, and returns the statistics of all.
  Statistics extendTo(int64_t total) {
    const auto threads = static_cast<size_t>(std::min<int64_t>(total - next, static_cast<int64_t>(workers.size())));
    inParallel(threads, [&](size_t job) { work(job, total); });
    Statistics statistics = task.blankStatistics();
    for (const std::unique_ptr<Worker> &worker : workers)
      if (worker)
        statistics.merge(worker->job.statistics());
    return statistics;
  }

private:
  void work(size_t job, int64_t total) {
    // Built on its own thread, so that its memory comes from another arena than the other jobs'.
    if (!workers[job])
      workers[job] = std::make_unique<Worker>(task, trace, gauges[job]);
    const Shard shard = task.options.shard;
    for (;;) {
      const auto [first, last] = claim(total);
      if (first == last)
        return;
      for (int64_t run = first; run < last; ++run)
        if (interrupted() || !workers[job]->job.take(shard.index + run * shard.count))
          return;
    }
  }

  /// Guided self-scheduling: long stretches keep the shared counter cold, and short ones at the end balance the load.
  std::pair<int64_t, int64_t> claim(int64_t total) {
    int64_t first = next.load();
    int64_t last = 0;
    do {
      const int64_t stretch = std::clamp<int64_t>((total - first) / (4 * std::ssize(workers)), 1, 1 << 16);
      last = first + std::min(stretch, total - first);
    } while (!next.compare_exchange_weak(first, last));
    return {first, last};
  }

  const Task &task;
  TraceWriter *trace;
  std::span<Gauge> gauges;
  std::vector<std::unique_ptr<Worker>> workers;
  std::atomic<int64_t> next = 0;
};

/// The rounds depend on the results alone, so the number of runs does not depend on the number of jobs.
Statistics runUntilPrecise(Campaign &campaign, const Options &options, Progress &progress) {
  const auto capped = [&](double runs) {
    return runs < static_cast<double>(options.runs) ? static_cast<int64_t>(runs) : options.runs;
  };
  for (int64_t total = capped(precisionEndsRun(options) ? 1 : FirstRound);;) {
    Statistics statistics = campaign.extendTo(total);
    const double ratio = imprecision(options, statistics);
    const bool endedByPrecision = total == 1 && statistics.ends[static_cast<size_t>(End::Stopped)] == 1;
    const bool cutShort = statistics.runs < total || statistics.exitStatus() > ExitFinding;
    if (endedByPrecision || cutShort || total == options.runs || (total >= FirstRound && ratio <= 1))
      return statistics;
    // An interval narrows with the square root of the number of runs.
    const auto done = static_cast<double>(total);
    const double needed = done * ratio * ratio;
    progress.expect(capped(std::max(needed, 1.1 * done)));
    total = capped(std::max<double>(FirstRound, std::clamp(needed, 1.1 * done, 4 * done)));
  }
}

} // namespace

Statistics runClosed(Task task, TraceWriter *trace, std::span<Gauge> gauges, Progress &progress) {
  if (!task.options.warmup)
    task.warmup = chooseWarmup(task);
  Campaign campaign(task, trace, gauges);
  if (task.options.precision.empty())
    return campaign.extendTo(runsInShard(task.options));
  return runUntilPrecise(campaign, task.options, progress);
}

Statistics runLive(const Task &task, OutputFile *traceFile) {
  const Options &options = task.options;
  LiveHost host;
  host.replay = options.replayTrace.get();
  LiveRunner runner(task.program, task.params, options.engine, options.live, host);
  TraceWriter *trace =
      traceFile ? &runner.createTrace(options.trace, *traceFile, traceFile->isStandardOutput()) : nullptr;
  Gauge gauge;
  Job<LiveRunner> job(task, runner, trace, gauge);
  job.take(0);
  runner.finish();
  Statistics statistics = job.statistics();
  if (const Histogram *lag = runner.lag())
    statistics.lag = *lag;
  return statistics;
}

void inParallel(size_t count, const std::function<void(size_t)> &work) {
  std::vector<std::exception_ptr> failures(count);
  const auto guarded = [&](size_t index) {
    try {
      work(index);
    } catch (...) {
      failures[index] = std::current_exception();
    }
  };
  std::vector<std::thread> threads;
  try {
    for (size_t index = 1; index < count; ++index)
      threads.emplace_back(guarded, index);
  } catch (const std::system_error &error) {
    // Every caller shares out its work on demand, so fewer threads do the same work.
    std::fprintf(stderr, "warning: only %zu jobs could be started: %s\n", threads.size() + 1, error.what());
  }
  if (count > 0)
    guarded(0);
  for (std::thread &thread : threads)
    thread.join();
  for (const std::exception_ptr &failure : failures)
    if (failure)
      std::rethrow_exception(failure);
}

} // namespace aptc::rt
