#pragma once

#include "aptc/Runtime/Histogram.h"
#include "aptc/Runtime/Options.h"

#include <array>

/// What runs add up to. Everything kept is an integer and every estimate is computed from those, so the result is the
/// same however the runs were divided among jobs and shards.
namespace aptc::rt {

inline constexpr int64_t StatisticsVersion = 1;

struct Interval {
  double low = 0;
  double high = 0;

  [[nodiscard]] double halfWidth() const { return (high - low) / 2; }
};

/// Clopper and Pearson's interval, which holds the probability at least 95% of the time, with few hits or none too.
Interval probabilityInterval(int64_t hits, int64_t trials);

/// An unsigned integer of 256 bits, least significant limb first.
struct WideSum {
  std::array<uint64_t, 4> limbs{};

  void add(unsigned __int128 value, size_t limb = 0);
  void add(const WideSum &other);
  void addProduct(unsigned __int128 left, unsigned __int128 right);
  [[nodiscard]] long double approximate() const;
};

/// The spread of a mean whose samples come in groups. The groups are independent; samples within one need not be.
struct GroupMoments {
  int64_t groups = 0;
  WideSum sumSquares;
  WideSum products; ///< Of each group's sum and its number of samples.
  WideSum countSquares;

  void add(unsigned __int128 sum, int64_t count);
  void merge(const GroupMoments &other);
  /// Half the width of the 95% interval of sum / count, the totals over all groups. Needs two groups and a sample.
  [[nodiscard]] std::optional<double> halfWidth(unsigned __int128 sum, int64_t count) const;
};

struct LatencyStatistics {
  /// Runs numbered below this are also cut into batches, since so few say little about the spread.
  static constexpr int64_t BatchedRuns = 10;

  std::string name; ///< `A,B`.
  Histogram ticks;
  int64_t unpaired = 0; ///< Each A that was still waiting when its run ended.
  GroupMoments overRuns;
  GroupMoments overBatches;
  int64_t batchedRuns = 0;

  /// In ticks.
  [[nodiscard]] std::optional<Interval> meanInterval() const;
};

struct ActionStatistics {
  std::string name;
  int64_t count = 0;
  int64_t runs = 0; ///< In which it occurred.
};

/// The lowest-numbered run with an end that needs explaining.
struct Finding {
  int64_t run = 0;
  std::string report;
  std::string replay; ///< A shell command; empty if the run depended on the outside world.
};

using NamedValues = std::vector<std::pair<std::string, std::string>>;

/// What was run.
struct Experiment {
  std::string model;
  std::string digest;
  Tick tick;
  int64_t unitNanoseconds = 1;
  std::optional<uint64_t> seed; ///< None after merging shards that each drew their own.
  bool freshSeed = false;
  NamedValues flags;              ///< runFlags, and `runs`.
  NamedValues params;             ///< All of them.
  std::vector<std::string> swept; ///< The params that have several values.
  int64_t point = 0;              ///< Which combination of those values this is.
  int64_t points = 1;
  int64_t shardCount = 1;
  std::vector<int64_t> shards = {0}; ///< Those whose runs are counted, ascending.
};

struct Statistics {
  Experiment experiment;
  int64_t runs = 0;
  int64_t steps = 0;
  WideSum ticks;
  std::array<int64_t, EndCount> ends{};
  std::array<std::optional<Finding>, EndCount> findings;
  std::vector<ActionStatistics> actions;
  std::vector<LatencyStatistics> latencies;
  std::optional<Histogram> lag; ///< In nanoseconds.

  /// Adds other runs of the same experiment. Throws ParseError if a count overflows.
  void merge(const Statistics &other);

  /// In time units.
  [[nodiscard]] double time() const;
  [[nodiscard]] double inUnits(double tickCount) const;
  /// The gravest of the runs' exit codes.
  [[nodiscard]] ExitStatus exitStatus() const;
};

/// Whole lines. `first` is false for the later combinations of a sweep, which CSV gives no heading.
std::string formatStatistics(const Statistics &statistics, StatisticsFormat format, bool first);
/// For each kind of finding: how many runs met it, the first one's report, and how to replay it.
std::string describeFindings(const Statistics &statistics);

/// Statistics with the place they were read from, as `file:line`.
struct StoredStatistics {
  std::string source;
  Statistics statistics;
};

/// Every JSON record of a file. Throws FileError, and ParseError with a message `file:line: error: cause`.
std::vector<StoredStatistics> readStatistics(LineReader lines);

struct MergedStatistics {
  std::vector<Statistics> points; ///< One for each combination of a sweep.
  std::vector<std::string> gaps;  ///< A sentence for each thing that is missing.
};

/// Throws ParseError, naming the records, for shards of different experiments and for duplicates.
MergedStatistics mergeShards(std::span<const StoredStatistics> shards);

} // namespace aptc::rt
