#pragma once

#include "aptc/Runtime/Statistics.h"

/// What the formats of statistics and the summary share.
namespace aptc::rt {

std::string formatAsText(const Statistics &statistics);
std::string formatAsJson(const Statistics &statistics);
std::string formatAsCsv(const Statistics &statistics, bool withHeading);

/// The figures that describe a distribution: `min`, `p50`, `p90`, `p99` and `max`. Not numbers if it is empty.
std::vector<std::pair<std::string, double>> quantilesOf(const Histogram &histogram);
/// The total time as a JSON number, exact where it can be.
std::string spellTotalTime(const Statistics &statistics);
/// Occurrences per time unit. Not finite if no time passed.
double rateOf(const ActionStatistics &action, const Statistics &statistics);
double probabilityOf(const ActionStatistics &action, const Statistics &statistics);
/// In time units; not numbers if there is none.
Interval meanIntervalOf(const LatencyStatistics &latency, const Statistics &statistics);

/// For people: about `digits` significant digits, and `-` unless finite.
std::string rounded(double value, int digits = 5);
/// `1 run`, `2 runs`.
std::string counted(int64_t count, const std::string &noun);
/// `Loss=0.1, N=3`, for the params that a sweep varies.
std::string describePoint(const Experiment &experiment);
/// One line, in microseconds.
std::string describeLag(const Histogram &lag);

} // namespace aptc::rt
