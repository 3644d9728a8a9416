#include "aptc/Runtime/Simulator.h"

#include "Campaign.h"
#include "Formats.h"
#include "Help.h"
#include "Precision.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Live.h"

#include <algorithm>
#include <cstdlib>
#include <map>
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

/// One invocation: its files, its combinations of params, and what it says at the end.
class Simulation {
public:
  Simulation(const Program &program, const Options &options, std::string_view command)
      : program(program), options(options), command(command) {
    // A bad value or path must be found before hours of runs, not after.
    for (int64_t point = 0; point < options.points(); ++point)
      resolveParams(program, options.settingsAt(point));
    if (options.trace != TraceFormat::None)
      traceFile.emplace(options.traceFile);
    if (options.statistics != StatisticsFormat::None)
      statisticsFile.emplace(options.statisticsFile);
  }

  ExitStatus run() {
    if (!options.severalRuns() && isLive(program.model, options.live))
      report(runLive(Task(program, options, command, 0), traceFile ? &*traceFile : nullptr));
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

  void runPoints() {
    const std::unique_ptr<TraceWriter> trace =
        traceFile ? TraceWriter::create(program.model, options.trace, *traceFile) : nullptr;
    Progress progress(options, !options.quiet && !(traceFile && traceFile->isTerminal()) && errorsGoToTerminal());
    // A trace lists its runs in order, so they are taken in order.
    const std::span<Gauge> gauges = progress.gauges().first(trace ? 1 : options.jobs);
    // Jobs share the runs of one combination, unless there are too few to go round.
    const bool jobPerPoint = options.points() > 1 && runsInShard(options) < std::ssize(gauges);

    std::atomic<int64_t> nextPoint = 0;
    std::atomic<bool> outputLost = false;
    std::map<int64_t, Statistics> finished;
    int64_t nextToReport = 0;
    inParallel(jobPerPoint ? gauges.size() : 1, [&](size_t job) {
      for (int64_t point = 0; !outputLost && !interrupted() && (point = nextPoint++) < options.points();) {
        const Task task(program, options, command, point);
        Statistics statistics = runClosed(task, trace.get(), jobPerPoint ? gauges.subspan(job, 1) : gauges, progress);
        const std::unique_lock screen = progress.finishPoint(statistics.runs);
        if (trace && !trace->flush())
          outputLost = true;
        finished.emplace(point, std::move(statistics));
        for (; finished.contains(nextToReport); finished.erase(nextToReport++))
          if (!report(finished.at(nextToReport)))
            outputLost = true;
      }
    });
    if (nextToReport == 0)
      status = ExitInterrupted;
  }

  /// Returns false if the statistics can no longer be written.
  bool report(const Statistics &statistics) {
    const bool written =
        !statisticsFile || statisticsFile->write(formatStatistics(statistics, options.statistics, !last));
    tell(describeFindings(statistics));
    if (!options.precision.empty() && statistics.runs > 0 && imprecision(options, statistics) > 1)
      tell("warning: the intervals are wider than --precision asks after " + counted(statistics.runs, "run") + "\n");
    status = std::max(status, statistics.runs == 0 && interrupted() ? ExitInterrupted : statistics.exitStatus());
    runs += statistics.runs;
    steps += statistics.steps;
    last = statistics;
    return written;
  }

  [[nodiscard]] std::string summary() const {
    std::string text = program.model.name + ": ";
    if (options.severalRuns() || runs == 0) {
      text += (interrupted() ? "interrupted after " : "") + counted(runs, "run") + ", " + counted(steps, "step");
    } else {
      const auto end = static_cast<End>(std::ranges::find(last->ends, 1) - last->ends.begin());
      text += "end " + std::string(nameOf(end)) + ", time ";
      text += spellTime(program.model, static_cast<Ticks>(last->ticks.limbs[0])) + ", " + counted(steps, "step");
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

  const Program &program;
  const Options &options;
  std::string_view command;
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

int simulatorMain(const Program &program, int argc, char **argv, std::string_view command) {
  const std::string invocation = !command.empty() ? std::string(command)
                                 : argc > 0       ? shellQuoted(argv[0])
                                                  : "simulator";
  try {
    const Options options = parseOptions(program.model, argc, argv);
    const InterruptScope interrupts;
    if (options.help || options.version) {
      writeFile("-", options.help ? helpText(program, invocation) : versionText(program.model));
      return ExitFine;
    }
    return Simulation(program, options, invocation).run();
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
