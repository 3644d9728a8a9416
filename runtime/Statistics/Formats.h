#pragma once

#include "aptc/Runtime/Figures.h"

/// The formats of statistics, and what they share.
namespace aptc::rt {

std::string formatAsText(const Statistics &statistics);
std::string formatAsJson(const Statistics &statistics);
std::string formatAsCsv(const Statistics &statistics, bool withHeading);

/// The JSON of a measure's field `exact`, and the measure that a member of `measures` or `latency` stores.
std::string exactPartOf(const MeasureStatistics &measure);
MeasureStatistics readMeasure(const Json &member, int64_t runs);

/// `min`, `p50`, `p90`, `p99` and `max` of the real clock's lag, in microseconds.
std::vector<std::pair<std::string, double>> lagFigures(const Histogram &lag);
/// The total time as a JSON number, exact where it can be.
std::string spellTotalTime(const Statistics &statistics);

} // namespace aptc::rt
