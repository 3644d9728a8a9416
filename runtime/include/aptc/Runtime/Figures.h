#pragma once

#include "aptc/Runtime/Statistics.h"

/// What tables and pictures show of statistics, with times in time units. A figure that does not exist is not a number.
namespace aptc::rt {

struct Quantile {
  const char *name;
  double share;
  double value = NAN;
  Interval interval;
};

/// How many values lie between two bounds, both included.
struct Bin {
  Interval extent;
  int64_t count = 0;
};

/// Of one Series.
struct Figures {
  std::string value; ///< Of the variable after `by`; empty for the figures over all.
  int64_t count = 0;
  int64_t runs = 0;
  Estimate estimate; ///< Of the mean, or for Count of the rate.
  double min = NAN;
  double max = NAN;
  std::array<Quantile, 3> quantiles = {{{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}}};
  std::vector<Bin> bins; ///< Ascending, and none empty.
};

/// Of one measure, or of one --latency. Members named as MeasureStatistics's are copies of those.
struct MeasureFigures {
  std::string name;
  QuestionKind kind = QuestionKind::Latency;
  std::string pairedBy;
  std::string byName;
  int64_t unpaired = 0;
  int64_t unmatched = 0;
  Figures all;
  std::vector<Figures> by;
};

std::vector<MeasureFigures> measureFigures(const Statistics &statistics);
std::vector<MeasureFigures> latencyFigures(const Statistics &statistics);
/// An estimate of this measure, from ticks to time units.
Estimate inUnits(Estimate estimate, const MeasureStatistics &measure, const Statistics &statistics);

/// Occurrences per time unit.
double rateOf(const ActionStatistics &action, const Statistics &statistics);
/// The share of all runs that `hits` is.
double shareOfRuns(int64_t hits, const Statistics &statistics);
/// Of the probability that the property holds, whichever way the open runs would have gone.
Interval intervalOf(const PropertyStatistics &property);

/// One word, for programs.
std::string_view nameOf(Doubt doubt);
/// A sentence without its full stop.
std::string_view explain(Doubt doubt);
/// How a latency paired its actions, as a phrase such as `by k`.
std::string describePairing(const MeasureFigures &latency);

/// For people: about `digits` significant digits, and `-` unless finite.
std::string rounded(double value, int digits = 5);
/// `[3.9, 4.1]`, with the digits that show its width; or `-`.
std::string spellInterval(Interval interval, int digits = 5);
/// `1 run`, `2 runs`.
std::string counted(int64_t count, const std::string &noun);
/// `Loss=0.1, N=3`, for what a sweep varies.
std::string describePoint(const Experiment &experiment);
/// One line, in microseconds.
std::string describeLag(const Histogram &lag);

} // namespace aptc::rt
