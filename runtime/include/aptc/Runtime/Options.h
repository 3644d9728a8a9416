#pragma once

#include "aptc/Runtime/LiveOptions.h"
#include "aptc/Runtime/TraceReader.h"
#include "aptc/Runtime/TraceWriter.h"

namespace aptc::rt {

enum class StatisticsFormat : uint8_t { None, Text, Json, Csv };

/// One param on the command line. Several values make a sweep.
struct Setting {
  std::string name;
  std::vector<std::string> values;
};

struct LatencyProbe {
  ActionPattern from;
  ActionPattern to;
};

/// A bound on half the width of 95% intervals.
struct Precision {
  Index action = -1; ///< Whose probability it is about; -1 for whatever the other flags measure.
  double bound = 0;
  bool relative = false; ///< `bound` is a share of the estimate.
};

/// Run r belongs to shard r mod `count`.
struct Shard {
  int64_t index = 0;
  int64_t count = 1;
};

/// A simulator's command line, checked and with every default filled in.
struct Options {
  bool help = false;
  bool version = false;
  bool quiet = false;

  std::optional<int64_t> steps;
  Ticks until = Never;
  int64_t zenoSteps = 1'000'000;
  std::vector<ActionPattern> stopOn;
  std::vector<ActionPattern> never;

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

  LiveOptions live;
  /// LiveOptions::replay, open at its first step, since a pipe can be read only once. Its header has supplied the seed,
  /// the schedule, the longest wait and the params that the command line left out.
  std::shared_ptr<TraceReader> replayTrace;

  /// The number of combinations of the settings' values.
  [[nodiscard]] int64_t points() const;
  /// `NAME=VALUE` for each setting in one combination. The last setting varies fastest.
  [[nodiscard]] std::vector<std::string> settingsAt(int64_t point) const;
  [[nodiscard]] bool severalRuns() const { return runs > 1 || shard.count > 1 || points() > 1; }
};

/// Throws ParseError. Uses getopt, so one thread at a time.
Options parseOptions(const Model &model, int argc, char **argv);

/// EngineOptions::maxWait without --max-wait: ten time units.
Ticks defaultMaxWait(const Model &model);

/// The flags besides --seed and --set that decide what a run does and are not at their default, each with its value
/// spelt canonically.
std::vector<std::pair<std::string, std::string>> runFlags(const Model &model, const Options &options);

/// The flags, grouped, for --help.
std::string describeFlags();

} // namespace aptc::rt
