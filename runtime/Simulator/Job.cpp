#include "Job.h"

#include "Formats.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Live.h"
#include "aptc/Runtime/Machine.h"
#include "aptc/Runtime/Runner.h"

#include <algorithm>
#include <utility>

namespace aptc::rt {
namespace {

template <typename Engine>
constexpr bool IsLive = std::is_same_v<Engine, LiveRunner>;

bool isFinding(End end) {
  return exitStatusOf(end) == ExitFinding || end == End::Error;
}

/// The report for the exception being handled.
std::string describeFailure() {
  try {
    throw;
  } catch (const RunError &error) {
    return describe(error);
  } catch (const ParseError &error) {
    return std::string(error.what()) + "\n";
  } catch (const std::bad_alloc &) {
    return "error: out of memory\n";
  } catch (const std::exception &error) {
    return std::string("error: ") + error.what() + "\n";
  }
}

} // namespace

template <typename Engine>
Job<Engine>::Job(const Task &task, Engine &engine, TraceWriter *trace, Gauge &gauge)
    : task(task), engine(engine), trace(trace), gauge(gauge), totals(task.blankStatistics()),
      monitor(task, totals, trace), counts(totals.actions.size()) {
  const std::vector<Index> watched = monitor.watched();
  if (trace && watched.empty())
    engine.observeAll(*trace);
  else if (trace || IsLive<Engine>)
    engine.observeAll(monitor);
  else if constexpr (!IsLive<Engine>)
    if (!watched.empty())
      engine.observe(monitor, watched);
}

template <typename Engine>
bool Job<Engine>::take(int64_t run) {
  const Options &options = task.options;
  const uint64_t seed = task.seedOf(run);
  if (trace)
    trace->begin({seed, task.params, options.severalRuns() ? std::optional(run) : std::nullopt, options.engine});
  monitor.beginRun(run);

  Outcome outcome;
  bool started = false;
  try {
    engine.start(seed);
    started = true;
    outcome.end = drive();
  } catch (const std::exception &) {
    outcome.end = End::Error;
    outcome.report = describeFailure();
  }
  if (started) {
    outcome.time = outcome.end == End::Until ? options.until : engine.now();
    if constexpr (IsLive<Engine>)
      if (outcome.end == End::Until && engine.ending())
        outcome.time = engine.ending()->limit;
    outcome.steps = engine.steps();
    engine.addActionCounts(counts);
  }
  // Explaining costs more than a short run does, so it is left out where nobody would read it.
  if (outcome.end != End::Error && (trace || IsLive<Engine> || totals.ends[static_cast<size_t>(outcome.end)] == 0))
    outcome.report = explain(outcome.end);

  monitor.endRun();
  if (trace)
    trace->end(outcome);
  count(outcome, run);
  return outcome.end != End::Interrupted;
}

template <typename Engine>
End Job<Engine>::drive() {
  const Options &options = task.options;
  std::chrono::steady_clock::time_point lastSlice;
  for (int64_t allowed = options.steps.value_or(options.zenoSteps);;) {
    const Pause pause = engine.run(std::min(allowed, sliceSteps), options.until);
    if (pause != Pause::Steps || monitor.verdict())
      return endFor(pause);
    allowed = options.steps ? *options.steps - engine.steps() : options.zenoSteps - engine.stepsAtThisInstant();
    if (allowed <= 0)
      return options.steps ? End::Steps : End::Zeno;
    if (interrupted() || (trace && !IsLive<Engine> && !trace->flush()))
      return End::Interrupted;
    afterSlice(lastSlice);
  }
}

template <typename Engine>
End Job<Engine>::endFor(Pause pause) {
  if (const std::optional<End> verdict = monitor.verdict())
    return *verdict;
  switch (pause) {
  case Pause::Steps:
    return End::Steps;
  case Pause::Until:
    return End::Until;
  case Pause::Terminated:
    return End::Terminated;
  case Pause::Deadlock:
    return End::Deadlock;
  case Pause::Timelock:
    return End::Timelock;
  case Pause::Observer:
    break;
  }
  if constexpr (IsLive<Engine>)
    if (engine.ending())
      return engine.ending()->end;
  return End::Interrupted; // The trace can no longer be written.
}

template <typename Engine>
void Job<Engine>::afterSlice(std::chrono::steady_clock::time_point &lastSlice) {
  using std::chrono::milliseconds;
  const auto now = std::chrono::steady_clock::now();
  if (const auto previous = std::exchange(lastSlice, now); previous.time_since_epoch().count() != 0) {
    if (now - previous < milliseconds(2))
      sliceSteps = std::min<int64_t>(sliceSteps * 2, 1 << 22);
    else if (now - previous > milliseconds(40))
      sliceSteps = std::max<int64_t>(sliceSteps / 2, 1);
  }

  const Options &options = task.options;
  const auto share = [](int64_t done, int64_t limit) {
    return limit == Never || limit == 0 ? 0 : static_cast<double>(done) / static_cast<double>(limit);
  };
  gauge.steps.store(engine.steps(), std::memory_order_relaxed);
  gauge.runShare.store(
      std::max(share(engine.steps(), options.steps.value_or(Never)), share(engine.now(), options.until)),
      std::memory_order_relaxed);
}

template <typename Engine>
std::string Job<Engine>::explain(End end) {
  if constexpr (IsLive<Engine>)
    if (const std::optional<LiveEnding> &ending = engine.ending(); ending && !monitor.verdict())
      return ending->reason.empty() ? "" : ending->reason + "\n";
  const auto at = [&](Ticks time) { return " at time " + spellTime(task.program.model, time); };
  try {
    switch (end) {
    case End::Forbidden:
      return "forbidden action " + monitor.forbiddenAction() + at(engine.now()) + "\n";
    case End::Deadlock: {
      const std::string headline = "deadlock" + at(engine.now()) + ": time can pass, but nothing will ever happen\n";
      return headline + engine.machine().explainStuck();
    }
    case End::Timelock: {
      Machine &machine = engine.machine();
      const std::string headline =
          "timelock" + at(machine.plan().time) + ": nothing can happen, and time cannot go on\n";
      return headline + machine.explainStuck();
    }
    case End::Zeno: {
      const std::string headline = "zeno run" + at(engine.now()) + ": " + counted(task.options.zenoSteps, "step") +
                                   " went by without time passing (--zeno sets the limit, and --steps lifts it)\n";
      return headline + engine.machine().explainZeno();
    }
    default:
      break;
    }
  } catch (const std::exception &) {
    // Explaining looks ahead, and may meet an error that the run did not.
    return std::string(nameOf(end)) + at(engine.now()) + ", which could not be explained:\n" + describeFailure();
  }
  return {};
}

template <typename Engine>
void Job<Engine>::count(const Outcome &outcome, int64_t run) {
  ++totals.runs;
  totals.steps += outcome.steps;
  totals.ticks.add(outcome.time);
  for (size_t i = 0; i < counts.size(); ++i) {
    totals.actions[i].count += counts[i];
    totals.actions[i].runs += counts[i] != 0;
    counts[i] = 0;
  }
  const auto end = static_cast<size_t>(outcome.end);
  if (totals.ends[end]++ == 0 && (isFinding(outcome.end) || !outcome.report.empty()))
    totals.findings[end] = Finding{run, outcome.report, IsLive<Engine> ? "" : task.replayCommand(run)};
  gauge.runs.store(gauge.runs.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  gauge.runShare.store(0, std::memory_order_relaxed);
}

template class Job<Runner>;
template class Job<LiveRunner>;

} // namespace aptc::rt
