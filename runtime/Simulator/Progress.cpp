#include "Progress.h"

#include "Task.h"
#include "aptc/Runtime/Figures.h"

#include <algorithm>
#include <cstdio>
#include <sys/ioctl.h>
#include <unistd.h>

namespace aptc::rt {
namespace {

constexpr std::string_view EraseLine = "\r\x1b[K";

size_t terminalColumns() {
  winsize size{};
  return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

} // namespace

Progress::Progress(const Options &options, bool visible)
    : options(options), jobs(options.jobs), expectedRuns(runsInShard(options)) {
  if (visible)
    painter = std::thread([this] { drawUntilStopped(); });
}

Progress::~Progress() {
  {
    const std::lock_guard lock(mutex);
    stopped = true;
    erase();
  }
  wake.notify_one();
  if (painter.joinable())
    painter.join();
}

void Progress::expect(int64_t runs) {
  const std::lock_guard lock(mutex);
  expectedRuns = runs;
}

std::unique_lock<std::mutex> Progress::finishPoint(int64_t runs) {
  std::unique_lock lock(mutex);
  ++finishedPoints;
  finishedRuns += runs;
  erase();
  return lock;
}

void Progress::drawUntilStopped() {
  using std::chrono::milliseconds;
  std::unique_lock lock(mutex);
  for (milliseconds pause(500); !wake.wait_for(lock, pause, [&] { return stopped; }); pause = milliseconds(100)) {
    // A line that wraps could not be erased.
    const std::string text = std::string(EraseLine) + line().substr(0, terminalColumns() - 1);
    std::fputs(text.c_str(), stderr);
    drawn = true;
  }
}

std::string Progress::line() const {
  int64_t runs = 0;
  double partial = 0;
  for (const Gauge &job : jobs) {
    runs += job.runs.load(std::memory_order_relaxed);
    partial += job.runShare.load(std::memory_order_relaxed);
  }
  const std::string count = runs > 0 ? counted(runs, "run") : counted(jobs.front().steps, "step");
  const double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  const double inProgress = (static_cast<double>(runs - finishedRuns) + partial) / static_cast<double>(expectedRuns);
  const double share = (static_cast<double>(finishedPoints) + inProgress) / static_cast<double>(options.allPoints());
  if (!(share > 1e-9 && share <= 1))
    return count + " in " + describeSeconds(elapsed);

  constexpr size_t Width = 24;
  std::string bar(static_cast<size_t>(share * Width), '#');
  bar.resize(Width, '.');
  return "[" + bar + "] " + std::to_string(static_cast<int>(share * 100)) + "%, " + count + ", about " +
         describeSeconds(elapsed * (1 - share) / share) + " left";
}

void Progress::erase() {
  if (drawn)
    std::fwrite(EraseLine.data(), 1, EraseLine.size(), stderr);
  drawn = false;
}

std::string describeSeconds(double seconds) {
  if (seconds < 1)
    return rounded(seconds * 1000, 3) + " ms";
  if (seconds < 120)
    return rounded(seconds, 3) + " s";
  return seconds < 7200 ? rounded(seconds / 60, 2) + " min" : rounded(seconds / 3600, 2) + " h";
}

} // namespace aptc::rt
