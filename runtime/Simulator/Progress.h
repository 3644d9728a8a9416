#pragma once

#include "aptc/Runtime/Options.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace aptc::rt {

/// How far one job has come. Only that job writes it, and it has its cache lines to itself.
struct alignas(128) Gauge {
  std::atomic<int64_t> runs = 0;
  std::atomic<int64_t> steps = 0;   ///< Of the run in progress.
  std::atomic<double> runShare = 0; ///< How much of that run's --steps or --until is behind it.
};

/// A bar with an estimate on standard error, drawn by a thread of its own from half a second on.
class Progress {
public:
  /// Draws nothing unless `visible`.
  Progress(const Options &options, bool visible);
  ~Progress();

  /// One for each of Options::jobs.
  std::span<Gauge> gauges() { return jobs; }
  /// Under --precision: the present combination looks like needing this many runs.
  void expect(int64_t runs);
  /// Says that a combination is over, and keeps the bar off the screen for as long as the result is held.
  [[nodiscard]] std::unique_lock<std::mutex> finishPoint(int64_t runs);

private:
  void drawUntilStopped();
  [[nodiscard]] std::string line() const;
  void erase();

  const Options &options;
  std::vector<Gauge> jobs;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  std::mutex mutex; ///< Guards what follows, and the screen.
  std::condition_variable wake;
  int64_t expectedRuns;
  int64_t finishedPoints = 0;
  int64_t finishedRuns = 0;
  bool drawn = false;
  bool stopped = false;
  std::thread painter;
};

/// `0.52 ms`, `3.1 s`, `12 min`.
std::string describeSeconds(double seconds);

} // namespace aptc::rt
