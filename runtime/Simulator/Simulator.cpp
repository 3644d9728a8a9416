#include "aptc/Runtime/Simulator.h"

#include "Campaign.h"
#include "Help.h"
#include "Precision.h"
#include "Unseen.h"
#include "aptc/Runtime/Figures.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Live.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <sys/stat.h>
#include <unistd.h>

namespace aptc::rt {
namespace {

void tell(const std::string &text) {
  std::fwrite(text.data(), 1, text.size(), stderr);
}

bool errorsGoToTerminal() {
  const char *terminal = std::getenv("TERM");
  return ::isatty(STDERR_FILENO) != 0 && (!terminal || std::string_view(terminal) != "dumb");
}

/// A job array that repeats some tasks of an earlier one numbers them anew, and would write over the wrong shards.
void checkEarlierShard(const Task &task) {
  const Options &options = task.options;
  struct stat status{};
  if (!options.shard.fromArray || ::stat(options.statisticsFile.c_str(), &status) != 0 || !S_ISREG(status.st_mode))
    return;
  Experiment earlier;
  try {
    earlier = readStatistics(LineReader(options.statisticsFile)).front().statistics.experiment;
  } catch (const std::runtime_error &) {
    return; // It holds no shard that could be lost.
  }
  const Experiment present = task.blankStatistics().experiment;
  if (earlier.digest == present.digest && earlier.flags == present.flags && earlier.shardCount != present.shardCount)
    throw ParseError("--shard: " + inQuotes(options.statisticsFile) + " holds one of " +
                     counted(earlier.shardCount, "shard") + " of this study, and this array has " +
                     std::to_string(present.shardCount) + "; to take some shards again give I/K, or remove the file");
}

/// Traces give no halves of channels, so statistics list none.
void dropChannelHalves(Statistics &statistics, const Model &model) {
  std::vector<ActionStatistics> whole;
  for (size_t i = 0; i < model.actions.size(); ++i)
    if (model.actions[i].role == ActionRole::Whole)
      whole.push_back(std::move(statistics.actions[i]));
  statistics.actions = std::move(whole);
}

/// One invocation: its files, its combinations of constants and params, and what it says at the end.
class Simulation {
public:
  /// There are options for each variant. They differ only in what depends on the specification.
  Simulation(std::span<const Variant> variants, std::span<const Options> optionsOfVariants)
      : variants(variants), optionsOfVariants(optionsOfVariants), program(variants.front().program),
        options(optionsOfVariants.front()) {
    // A bad value or path must be found before hours of runs, not after.
    for (int64_t point = 0; point < options.allPoints(); ++point)
      (void)taskFor(point);
    checkEarlierShard(taskFor(0));
    if (options.trace != TraceFormat::None)
      traceFile.emplace(options.traceFile);
    if (options.statistics != StatisticsFormat::None)
      statisticsFile.emplace(options.statisticsFile);
  }

  ExitStatus run() {
    tell(warnOfUnseenActions(program.model, options));
    if (!options.severalRuns() && isLive(program.model, options.live))
      runAlone();
    else
      runPoints();
    if (traceFile)
      traceFile->commit();
    if (statisticsFile)
      statisticsFile->commit();
    if (!options.quiet)
      tell(summary());
    if (interrupted() && options.severalRuns())
      return ExitInterrupted;
    // A reader such as `head` has had all that it wanted.
    return status == ExitInterrupted && readerLeft() && !interrupted() ? ExitFine : status;
  }

private:
  [[nodiscard]] bool readerLeft() const {
    return (traceFile && traceFile->readerLeft()) || (statisticsFile && statisticsFile->readerLeft());
  }

  [[nodiscard]] size_t variantOf(int64_t point) const { return static_cast<size_t>(point / options.points()); }
  [[nodiscard]] Task taskFor(int64_t point) const {
    return {variants[variantOf(point)], optionsOfVariants[variantOf(point)], point};
  }

  void runAlone() { report(runLive(taskFor(0), traceFile ? &*traceFile : nullptr)); }

  void runPoints() {
    Progress progress(options, !options.quiet && !(traceFile && traceFile->isTerminal()) && errorsGoToTerminal());
    // A trace lists its runs in order, so they are taken in order.
    const std::span<Gauge> gauges = progress.gauges().first(traceFile ? 1 : options.jobs);
    // Jobs share the runs of one combination, unless there are too few to go round.
    const bool jobPerPoint = options.allPoints() > 1 && runsInShard(options) < std::ssize(gauges);

    std::atomic<int64_t> nextPoint = 0;
    std::atomic<bool> outputLost = false;
    std::map<int64_t, Statistics> finished;
    int64_t nextToReport = 0;
    inParallel(jobPerPoint ? gauges.size() : 1, [&](size_t job) {
      for (int64_t point = 0; !outputLost && !interrupted() && (point = nextPoint++) < options.allPoints();) {
        const Task task = taskFor(point);
        const std::unique_ptr<TraceWriter> trace =
            traceFile ? TraceWriter::create(task.program.model, options.trace, *traceFile) : nullptr;
        Statistics statistics = runClosed(task, trace.get(), jobPerPoint ? gauges.subspan(job, 1) : gauges, progress);
        const std::unique_lock screen = progress.finishPoint(statistics.runs);
        if (trace && !trace->flush())
          outputLost = true;
        finished.emplace(point, std::move(statistics));
        for (; finished.contains(nextToReport); finished.erase(nextToReport++))
          if (!report(std::move(finished.at(nextToReport))))
            outputLost = true;
      }
    });
    if (nextToReport == 0)
      status = ExitInterrupted;
  }

  /// Returns false if the statistics can no longer be written.
  bool report(Statistics statistics) {
    const size_t variant = variantOf(statistics.experiment.point);
    const bool imprecise = statistics.runs > 0 && imprecision(optionsOfVariants[variant], statistics) > 1;
    dropChannelHalves(statistics, variants[variant].program.model);
    const bool written =
        !statisticsFile || statisticsFile->write(formatStatistics(statistics, options.statistics, !last));
    tell(describeFindings(statistics));
    if (imprecise)
      tell("warning: the intervals are wider than --precision asks after " + counted(statistics.runs, "run") +
           ", or the data does not support them\n");
    status = std::max(status, statistics.runs == 0 && interrupted() ? ExitInterrupted : statistics.exitStatus());
    runs += statistics.runs;
    steps += statistics.steps + statistics.warmupSteps;
    last = std::move(statistics);
    return written;
  }

  [[nodiscard]] std::string summary() const {
    std::string text = program.model.name + ": ";
    if (options.severalRuns() || runs == 0) {
      text += (interrupted() ? "interrupted after " : "") + counted(runs, "run") + ", " + counted(steps, "step");
    } else {
      const auto end = static_cast<End>(std::ranges::find(last->ends, 1) - last->ends.begin());
      text += "end " + std::string(nameOf(end)) + ", time ";
      text += spellTime(program.model, last->latestEnd) + ", " + counted(steps, "step");
    }
    text += ", seed " + std::to_string(options.seed);
    // Elsewhere the summary is as repeatable as the run.
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (options.live.realClock || errorsGoToTerminal())
      text += ", in " + describeSeconds(seconds);
    if (readerLeft())
      text += " (the output was closed)";
    return text + "\n" + (last && last->lag && last->lag->count > 0 ? describeLag(*last->lag) : "");
  }

  std::span<const Variant> variants;
  std::span<const Options> optionsOfVariants;
  const Program &program; ///< That of the first variant, and so for the options.
  const Options &options;
  std::optional<OutputFile> traceFile;
  std::optional<OutputFile> statisticsFile;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();

  ExitStatus status = ExitFine;
  int64_t runs = 0;
  int64_t steps = 0;
  std::optional<Statistics> last;
};

/// A message about a line of a file already says where and that it is an error.
ExitStatus fail(ExitStatus status, const std::string &message) {
  tell((message.find(": error: ") == std::string::npos ? "error: " : "") + message + "\n");
  return status;
}

} // namespace

int simulatorMain(const Program &program, int argc, char **argv) {
  const Variant only{program, argc > 0 ? shellQuoted(argv[0]) : "simulator"};
  return simulatorMain({&only, 1}, argc, argv);
}

int simulatorMain(std::span<const Variant> variants, int argc, char **argv) {
  const Variant &first = variants.front();
  try {
    std::vector<Options> options;
    for (const Variant &variant : variants) {
      options.push_back(
          parseOptions(variant.program.model, argc, argv, {std::ssize(variants), first.asksForStatistics}));
      options.back().seed = options.front().seed;
    }
    const InterruptScope interrupts;
    if (options.front().help || options.front().version) {
      writeFile("-", options.front().help ? helpText(first.program, first.command) : versionText(first.program.model));
      return ExitFine;
    }
    return Simulation(variants, options).run();
  } catch (const ParseError &error) {
    return fail(ExitBadUsage, error.what());
  } catch (const RunError &error) {
    tell(describe(error));
    return ExitFailure;
  } catch (const std::bad_alloc &) {
    return fail(ExitFailure, "out of memory");
  } catch (const std::exception &error) {
    return fail(ExitFailure, error.what());
  }
}

} // namespace aptc::rt
