#include "Formats.h"

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace aptc::rt {

std::string formatStatistics(const Statistics &statistics, StatisticsFormat format, bool first) {
  switch (format) {
  case StatisticsFormat::Text:
    return (first ? "" : "\n") + formatAsText(statistics);
  case StatisticsFormat::Json:
    return formatAsJson(statistics);
  case StatisticsFormat::Csv:
    return formatAsCsv(statistics, first);
  case StatisticsFormat::None:
    break;
  }
  return {};
}

std::vector<std::pair<std::string, double>> quantilesOf(const Histogram &histogram) {
  const auto figure = [&](int64_t value) { return histogram.count > 0 ? static_cast<double>(value) : NAN; };
  return {{"min", figure(histogram.min)},
          {"p50", figure(histogram.quantile(0.5))},
          {"p90", figure(histogram.quantile(0.9))},
          {"p99", figure(histogram.quantile(0.99))},
          {"max", figure(histogram.max)}};
}

std::string spellTotalTime(const Statistics &statistics) {
  if (statistics.ticks.approximate() < 0x1p62)
    return spellTimeAsNumber(statistics.experiment.tick, static_cast<Ticks>(statistics.ticks.limbs[0]));
  return spellReal(statistics.time());
}

double rateOf(const ActionStatistics &action, const Statistics &statistics) {
  return statistics.time() > 0 ? static_cast<double>(action.count) / statistics.time() : NAN;
}

double probabilityOf(const ActionStatistics &action, const Statistics &statistics) {
  return statistics.runs > 0 ? static_cast<double>(action.runs) / static_cast<double>(statistics.runs) : NAN;
}

Interval meanIntervalOf(const LatencyStatistics &latency, const Statistics &statistics) {
  const Interval ticks = latency.meanInterval().value_or(Interval{NAN, NAN});
  return {statistics.inUnits(ticks.low < 0 ? 0 : ticks.low), statistics.inUnits(ticks.high)};
}

std::string rounded(double value, int digits) {
  if (!std::isfinite(value))
    return "-";
  char text[32];
  if (std::abs(value) >= std::pow(10, digits - 1) && std::abs(value) < 1e15)
    std::snprintf(text, sizeof text, "%.0f", value);
  else
    std::snprintf(text, sizeof text, "%.*g", digits, value);
  return text;
}

std::string counted(int64_t count, const std::string &noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string describePoint(const Experiment &experiment) {
  std::string text;
  for (const auto &[name, value] : experiment.params)
    if (std::ranges::count(experiment.swept, name) > 0)
      text += (text.empty() ? "" : ", ") + name + "=" + value;
  return text;
}

std::string describeLag(const Histogram &lag) {
  std::string text;
  for (const auto &[name, nanoseconds] : quantilesOf(lag))
    text += (text.empty() ? "lag in microseconds: " : ", ") + name + " " + rounded(nanoseconds / 1000, 3);
  return text + "\n";
}

std::string describeFindings(const Statistics &statistics) {
  const Experiment &experiment = statistics.experiment;
  std::string text;
  for (size_t end = 0; end < EndCount; ++end) {
    const std::optional<Finding> &finding = statistics.findings[end];
    if (!finding)
      continue;
    if (statistics.runs > 1 || experiment.points > 1 || experiment.shardCount > 1) {
      text += std::string(nameOf(static_cast<End>(end))) + " in " + std::to_string(statistics.ends[end]) + " of ";
      text += counted(statistics.runs, "run") + (experiment.swept.empty() ? "" : " with " + describePoint(experiment));
      text += ", first in run " + std::to_string(finding->run) + ":\n";
    }
    text += finding->report;
    if (!finding->replay.empty())
      text += "replay: " + finding->replay + "\n";
  }
  return text;
}

} // namespace aptc::rt
