#pragma once

#include "aptc/Runtime/FirstLatency.h"
#include "aptc/Runtime/LineReader.h"
#include "aptc/Runtime/Measures.h"
#include "aptc/Runtime/Outcome.h"
#include "aptc/Runtime/StatisticsFormat.h"
#include "aptc/Runtime/Values.h"

#include <functional>

/// What runs add up to. Every total over runs is exact and every estimate is computed from those, so the result is the
/// same however the runs were divided among jobs and shards.
namespace aptc::rt {

/// It rises when the format changes by more than a new field.
inline constexpr int64_t StatisticsVersion = 2;
/// It rises when a seed comes to give other runs, since shards must not mix those.
inline constexpr int64_t Seeding = 3;

struct ActionStatistics {
  std::string name;
  int64_t count = 0;
  int64_t runs = 0;    ///< In which it occurred.
  bool unseen = false; ///< No trace can show it.
};

/// The lowest-numbered run that went wrong in some way.
struct Finding {
  int64_t run = 0;
  std::string report;
  std::string replay; ///< A shell command; empty if the run depended on the outside world.
};

/// Numbers of runs.
struct PropertyStatistics {
  std::string name;
  int64_t held = 0;
  int64_t failed = 0;
  int64_t open = 0; ///< Cut short with something still owed.
  std::optional<Finding> finding;
};

using NamedValues = std::vector<std::pair<std::string, std::string>>;

/// What was run.
struct Experiment {
  int64_t version = StatisticsVersion;
  int64_t seeding = Seeding; ///< A file leaves it out if it equals the version.
  std::string model;
  std::string digest;
  Tick tick;
  int64_t unitNanoseconds = 1;
  std::optional<uint64_t> seed; ///< None after merging shards that each drew their own.
  bool freshSeed = false;
  NamedValues flags;              ///< Those that decide a run or what is counted of it.
  Ticks warmup = 0;               ///< Left out at the start of each run.
  NamedValues params;             ///< The constants that a sweep varies, and then every param.
  std::vector<std::string> swept; ///< Those of them that have several values.
  bool sweepsConstants = false;   ///< So each combination may be of another specification.
  int64_t point = 0;              ///< Which combination of those values this is.
  int64_t points = 1;
  int64_t shardCount = 1;
  std::vector<int64_t> shards = {0}; ///< Those whose runs are counted, ascending.

  /// Whether --allow names this end or property.
  [[nodiscard]] bool allows(std::string_view name) const;
};

struct Statistics {
  Experiment experiment;
  int64_t runs = 0;
  int64_t steps = 0;
  WideSum ticks;
  std::array<int64_t, EndCount> ends{};
  std::array<std::optional<Finding>, EndCount> findings;
  std::vector<ActionStatistics> actions;
  std::vector<MeasureStatistics> measures;
  std::vector<PropertyStatistics> properties;
  std::vector<MeasureStatistics> latencies; ///< Those of --latency, each named `A,B`.
  std::vector<FirstLatency> firstLatencies; ///< In their place, in statistics of version 1.

  // These are not stored.
  std::optional<Histogram> lag; ///< In nanoseconds.
  int64_t warmupSteps = 0;      ///< Those that `steps` leaves out.
  Ticks latestEnd = 0;          ///< The greatest time at which a run ended.

  /// Adds other runs of the same experiment. Throws ParseError if a count overflows.
  void merge(const Statistics &other);

  /// In time units.
  [[nodiscard]] double time() const;
  [[nodiscard]] double inUnits(double tickCount) const;
  /// The gravest exit code that the runs' ends and the properties call for.
  [[nodiscard]] ExitStatus exitStatus() const;
};

/// Whole lines. `first` is false for the later combinations of a sweep, which CSV gives no heading.
std::string formatStatistics(const Statistics &statistics, StatisticsFormat format, bool first);
/// For each kind of finding and each failed property: how many runs met it, the first one's report, and how to replay
/// it.
std::string describeFindings(const Statistics &statistics);

/// Statistics with the place they were read from, as `file:line`.
struct StoredStatistics {
  std::string source;
  Statistics statistics;
};

/// Reads the JSON objects of a file, each on one line or spread over several, and hands each to `take` with its place.
/// Throws FileError, and ParseError with a message `file:line: error: cause`, also for one that `take` throws.
void readJsonRecords(LineReader lines, const std::function<void(const Json &, const std::string &source)> &take);
/// Throws ParseError.
Statistics readStatistics(const Json &record);
/// Every record of a file. Throws as readJsonRecords does.
std::vector<StoredStatistics> readStatistics(LineReader lines);

struct MergedStatistics {
  std::vector<Statistics> points; ///< One for each combination of a sweep.
  std::vector<std::string> gaps;  ///< A sentence for each thing that is missing.
};

/// Throws ParseError, naming the records, for shards of different experiments and for duplicates.
MergedStatistics mergeShards(std::span<const StoredStatistics> shards);

} // namespace aptc::rt
