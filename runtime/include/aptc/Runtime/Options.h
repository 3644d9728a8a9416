#pragma once

#include "aptc/Runtime/LiveOptions.h"
#include "aptc/Runtime/Questions.h"
#include "aptc/Runtime/StatisticsFormat.h"
#include "aptc/Runtime/TraceReader.h"
#include "aptc/Runtime/TraceWriter.h"

namespace aptc::rt {

/// One param on the command line. Several values make a sweep.
struct Setting {
  std::string name;
  std::vector<std::string> values;
};

/// One of the two patterns of --latency. The numbers are offsets into its action's data.
struct LatencyEnd {
  ActionPattern pattern;
  std::vector<int32_t> key;                       ///< The words that must equal those of the other end.
  std::vector<std::pair<int32_t, int32_t>> equal; ///< Where a variable stands twice.
};

struct LatencyProbe {
  std::string name; ///< `A,B`.
  LatencyEnd from;
  LatencyEnd to;
  std::string pairedBy; ///< What the key is, in words; empty without one.
};

/// A bound on how far 95% intervals reach to either side.
struct Precision {
  Index action = -1;   ///< If it is about one action's probability.
  Index question = -1; ///< If it is about one of Questions::all.
  double bound = 0;
  bool relative = false; ///< `bound` is a share of the estimate.

  /// Whether it is about all that the specification and the other flags ask.
  [[nodiscard]] bool isGeneral() const { return action < 0 && question < 0; }
};

/// Run r belongs to shard r mod `count`.
struct Shard {
  int64_t index = 0;
  int64_t count = 1;
  bool fromArray = false; ///< The numbers come from a job array, which may be only a part of an earlier one.
};

/// What the command that starts a simulator adds to its flags.
struct Invocation {
  int64_t variants = 1; ///< How many combinations of constants take these flags.
  bool asksForStatistics = false;
};

/// A simulator's command line, checked and with every default filled in.
struct Options {
  Invocation invocation;
  Questions questions; ///< The specification's.

  bool help = false;
  bool version = false;
  bool quiet = false;

  std::optional<int64_t> steps;
  Ticks until = Never;
  int64_t zenoSteps = 1'000'000;
  std::vector<ActionPattern> stopOn;
  std::vector<ActionPattern> never;
  std::vector<std::string> allowed; ///< The names of the ends and properties that are no finding, sorted.

  uint64_t seed = 0;
  bool freshSeed = true; ///< The command line gave none.
  EngineOptions engine;
  std::vector<Setting> settings;

  TraceFormat trace = TraceFormat::Text;
  bool traceAskedFor = false; ///< By --trace or --trace-file.
  std::string traceFile = "-";

  int64_t runs = 1; ///< Over all shards. With `precision`, the most to take.
  int jobs = 1;
  Shard shard;
  StatisticsFormat statistics = StatisticsFormat::None;
  std::string statisticsFile = "-";
  std::vector<LatencyProbe> latencies;
  std::vector<Precision> precision;
  std::optional<Ticks> warmup = 0; ///< None for `auto`.

  LiveOptions live;
  /// LiveOptions::replay, open at its first step, since a pipe can be read only once. Its header has supplied the seed,
  /// the schedule, the longest wait and the params that the command line left out.
  std::shared_ptr<TraceReader> replayTrace;

  /// The number of combinations of the settings' values.
  [[nodiscard]] int64_t points() const;
  /// `NAME=VALUE` for each setting in one combination. The last setting varies fastest.
  [[nodiscard]] std::vector<std::string> settingsAt(int64_t point) const;
  /// The number of combinations of those and of the constants.
  [[nodiscard]] int64_t allPoints() const { return invocation.variants * points(); }
  [[nodiscard]] bool severalRuns() const { return runs > 1 || shard.count > 1 || allPoints() > 1; }
  /// Whether a flag looks at single steps.
  [[nodiscard]] bool watchesSteps() const { return !latencies.empty() || !stopOn.empty() || !never.empty(); }
};

/// Throws ParseError. Uses getopt, so one thread at a time.
Options parseOptions(const Model &model, int argc, char **argv, Invocation invocation = {});

/// EngineOptions::maxWait without --max-wait: ten time units.
Ticks defaultMaxWait(const Model &model);

/// The flags besides --seed, --set and --latency that decide what a run does or how it is judged, and are not at their
/// default, each with its value spelt canonically.
std::vector<std::pair<std::string, std::string>> runFlags(const Model &model, const Options &options);

/// The flags, grouped, for --help.
std::string describeFlags();

} // namespace aptc::rt
