#include "Formats.h"

#include <algorithm>
#include <cmath>

namespace aptc::rt {
namespace {

/// RFC 4180.
std::string csvField(const std::string &text) {
  if (text.find_first_of(",\"\r\n") == std::string::npos)
    return text;
  std::string field = "\"";
  for (const char letter : text)
    field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

/// A row and its heading, built together so that they cannot disagree.
struct CsvRow {
  void add(const std::string &name, const std::string &value) {
    const char *separator = heading.empty() ? "" : ",";
    heading += separator + csvField(name);
    values += separator + csvField(value);
  }
  void add(const std::string &name, int64_t value) { add(name, std::to_string(value)); }
  void add(const std::string &name, double value) { add(name, std::isfinite(value) ? spellReal(value) : ""); }
  void add(const std::string &name, Interval interval) {
    add(name + ".low", interval.low);
    add(name + ".high", interval.high);
  }

  std::string heading;
  std::string values;
};

} // namespace

std::string formatAsCsv(const Statistics &statistics, bool withHeading) {
  const Experiment &experiment = statistics.experiment;
  CsvRow row;
  for (const bool swept : {true, false})
    for (const auto &[name, value] : experiment.params)
      if (swept == (std::ranges::count(experiment.swept, name) > 0))
        row.add(name, value);
  row.add("runs", statistics.runs);
  row.add("steps", statistics.steps);
  row.add("time", spellTotalTime(statistics));
  for (const LatencyStatistics &latency : statistics.latencies) {
    const std::string name = "latency(" + latency.name + ")";
    row.add(name + ".count", latency.ticks.count);
    row.add(name + ".mean", statistics.inUnits(latency.ticks.mean()));
    row.add(name, meanIntervalOf(latency, statistics));
    for (const auto &[quantile, ticks] : quantilesOf(latency.ticks))
      row.add(name + "." + quantile, statistics.inUnits(ticks));
    row.add(name + ".unpaired", latency.unpaired);
  }
  for (const ActionStatistics &action : statistics.actions) {
    row.add(action.name + ".count", action.count);
    row.add(action.name + ".rate", rateOf(action, statistics));
    row.add(action.name + ".probability", probabilityOf(action, statistics));
    row.add(action.name, probabilityInterval(action.runs, statistics.runs));
  }
  for (size_t end = 0; end < EndCount; ++end)
    row.add("ends." + std::string(nameOf(static_cast<End>(end))), statistics.ends[end]);
  if (statistics.lag)
    for (const auto &[quantile, nanoseconds] : quantilesOf(*statistics.lag))
      row.add("lag_us." + quantile, nanoseconds / 1000);
  return (withHeading ? row.heading + "\n" : "") + row.values + "\n";
}

} // namespace aptc::rt
