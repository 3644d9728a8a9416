#include "Job.h"

#include "aptc/Runtime/Figures.h"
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

/// Only the Runner's step loops report to the monitor by themselves.
const Runner *reportingRunner(const Runner &runner) {
  return &runner;
}
const Runner *reportingRunner(const LiveRunner &) {
  return nullptr;
}

void moveCounts(size_t size, int64_t *__restrict counts, int64_t *__restrict totals, int64_t *__restrict runs) {
  for (size_t i = 0; i < size; ++i) {
    totals[i] += counts[i];
    runs[i] += counts[i] != 0;
    counts[i] = 0;
  }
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
      monitor(task, trace, reportingRunner(engine)), counts(totals.actions.size()), countsInAll(counts),
      runsWithAction(counts) {
  for (size_t end = 0; end < EndCount; ++end)
    allowed[end] = isAllowable(static_cast<End>(end)) && totals.experiment.allows(nameOf(static_cast<End>(end)));
  if (trace && task.options.questions.all.empty() && !task.options.watchesSteps() && task.warmup == 0)
    engine.observeAll(*trace);
  else
    observe(trace || IsLive<Engine>);
  if constexpr (!IsLive<Engine>) {
    engine.setMonitors(monitor.inboxes(), monitor.actionsOfQuestions());
    engine.keepTiesEvenFor(task.options.live.related);
  }
}

template <typename Engine>
void Job<Engine>::observe(bool everyStep) {
  seesEveryStep = everyStep;
  if (everyStep)
    engine.observeAll(monitor);
  else if constexpr (!IsLive<Engine>)
    engine.observe(monitor, monitor.actionsOfFlags());
}

template <typename Engine>
Statistics Job<Engine>::statistics() const {
  Statistics result = totals;
  for (size_t i = 0; i < counts.size(); ++i) {
    result.actions[i].count = countsInAll[i];
    result.actions[i].runs = runsWithAction[i];
  }
  auto meter = monitor.meters.begin();
  for (auto *list : {&result.measures, &result.latencies})
    for (MeasureStatistics &measure : *list)
      (meter++)->report(measure);
  return result;
}

template <typename Engine>
bool Job<Engine>::take(int64_t run) {
  const Options &options = task.options;
  const uint64_t seed = task.seedOf(run);
  if (trace)
    trace->begin({seed, task.params, options.severalRuns() ? std::optional(run) : std::nullopt, options.engine});
  monitor.beginRun();
  batching.reset();
  precision.reset();
  if (task.isBatched(run))
    batching.emplace(monitor.meters, task.warmup);
  if (run == 0 && batching && precisionEndsRun(options))
    precision.emplace(options, totals, monitor.meters);
  if (task.warmup > 0 && !seesEveryStep)
    observe(true);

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
  try {
    monitor.emptyLogs();
  } catch (const std::exception &) {
    if (std::exchange(outcome.end, End::Error) != End::Error)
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
  const auto end = static_cast<size_t>(outcome.end);
  if (outcome.end != End::Error && (trace || IsLive<Engine> || (totals.ends[end] == 0 && !allowed[end])))
    outcome.report = explain(outcome.end);

  judge(outcome, run);
  if (trace)
    trace->end(outcome);
  count(outcome, run);
  return outcome.end != End::Interrupted;
}

template <typename Engine>
End Job<Engine>::drive() {
  const Options &options = task.options;
  std::chrono::steady_clock::time_point lastSlice;
  int64_t taken = 0;
  for (int64_t left = options.steps.value_or(options.zenoSteps);;) {
    // Seeing every step is slow, so the end of the warm-up must be noticed soon.
    const bool warmsUp = seesEveryStep && !trace && !IsLive<Engine>;
    const int64_t slice = std::min(
        {left, sliceSteps, batching ? batching->end() - taken : INT64_MAX, warmsUp ? 16 + taken / 4 : INT64_MAX});
    Pause pause = engine.run(slice, options.until);
    if constexpr (!IsLive<Engine>)
      pause = pause == Pause::Until ? engine.conclude() : pause;
    if (pause != Pause::Steps || monitor.verdict())
      return endFor(pause);
    taken = engine.steps();
    left = options.steps ? *options.steps - taken : options.zenoSteps - engine.stepsAtThisInstant();
    if (left <= 0)
      return options.steps ? End::Steps : End::Zeno;
    if (batching && taken >= batching->end() && endsAfterBatch())
      return End::Stopped;
    if (warmsUp && engine.now() >= task.warmup)
      observe(false);
    if (interrupted() || (trace && !IsLive<Engine> && !trace->flush()))
      return End::Interrupted;
    if (slice == sliceSteps)
      adaptSlice(lastSlice);
    else
      lastSlice = {};
    showProgress();
  }
}

template <typename Engine>
bool Job<Engine>::endsAfterBatch() {
  monitor.emptyLogs();
  return batching && batching->endBatch(engine.now()) && precision && precision->isOver(engine.steps());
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
void Job<Engine>::adaptSlice(std::chrono::steady_clock::time_point &lastSlice) {
  using std::chrono::milliseconds;
  const auto now = std::chrono::steady_clock::now();
  if (const auto previous = std::exchange(lastSlice, now); previous.time_since_epoch().count() != 0) {
    if (now - previous < milliseconds(2))
      sliceSteps = std::min<int64_t>(sliceSteps * 2, 1 << 22);
    else if (now - previous > milliseconds(40))
      sliceSteps = std::max<int64_t>(sliceSteps / 2, 1);
  }
}

template <typename Engine>
void Job<Engine>::showProgress() {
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
void Job<Engine>::judge(Outcome &outcome, int64_t run) {
  auto property = totals.properties.begin();
  for (Judge &judge : monitor.judges) {
    const Verdict verdict = judge.endRun(outcome.end, outcome.time);
    ++(verdict == Verdict::Held ? property->held : verdict == Verdict::Failed ? property->failed : property->open);
    if (verdict == Verdict::Failed && trace)
      outcome.violations.push_back(judge.violation());
    if (verdict == Verdict::Failed && !property->finding) {
      const bool cutShort = outcome.end == End::Interrupted || (outcome.end == End::Stopped && !monitor.verdict());
      property->finding = Finding{run, judge.violation().report,
                                  task.replayCommand(run, cutShort ? std::optional(outcome.steps) : std::nullopt)};
    }
    ++property;
  }
}

template <typename Engine>
void Job<Engine>::count(const Outcome &outcome, int64_t run) {
  const auto end = static_cast<size_t>(outcome.end);
  // A system that is allowed to come to rest is observed at rest for the remainder of the time.
  const bool rests = outcome.end == End::Deadlock && allowed[end] && task.options.until != Never;
  const Ticks time = rests ? task.options.until : outcome.time;
  for (Meter &meter : monitor.meters)
    meter.endRun(run, time, batching.has_value());

  ++totals.runs;
  totals.steps += outcome.steps - monitor.earlySteps;
  totals.ticks.add(std::max(time, task.warmup) - task.warmup);
  totals.warmupSteps += monitor.earlySteps;
  totals.latestEnd = std::max(totals.latestEnd, outcome.time);
  for (size_t i = 0; i < monitor.earlyActions.size(); ++i)
    counts[i] -= monitor.earlyActions[i];
  moveCounts(counts.size(), counts.data(), countsInAll.data(), runsWithAction.data());
  if (totals.ends[end]++ == 0 && !allowed[end] && (isFinding(outcome.end) || !outcome.report.empty()))
    totals.findings[end] = Finding{run, outcome.report, IsLive<Engine> ? "" : task.replayCommand(run)};
  gauge.runs.store(gauge.runs.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  gauge.runShare.store(0, std::memory_order_relaxed);
}

template class Job<Runner>;
template class Job<LiveRunner>;

} // namespace aptc::rt
