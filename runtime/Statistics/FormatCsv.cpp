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

/// The values of `by` get no columns, since they differ from row to row.
void addMeasureColumns(CsvRow &row, const std::string &name, const MeasureFigures &measure,
                       const Statistics &statistics) {
  const Figures &figures = measure.all;
  row.add(name + ".count", figures.count);
  if (measure.kind == QuestionKind::Count) {
    row.add(name + ".rate", figures.estimate.mean);
    row.add(name + ".rate", figures.estimate.interval);
    row.add(name + ".probability", shareOfRuns(figures.runs, statistics));
    row.add(name, probabilityInterval(figures.runs, statistics.runs));
    return;
  }
  row.add(name + ".mean", figures.estimate.mean);
  row.add(name, figures.estimate.interval);
  row.add(name + ".min", figures.min);
  if (hasSamples(measure.kind))
    for (const Quantile &quantile : figures.quantiles)
      row.add(name + "." + quantile.name, quantile.value);
  row.add(name + ".max", figures.max);
  if (measure.kind == QuestionKind::Latency)
    row.add(name + ".unpaired", measure.unpaired);
}

void addQuantileIntervals(CsvRow &row, const std::string &name, const MeasureFigures &measure) {
  if (hasSamples(measure.kind))
    for (const Quantile &quantile : measure.all.quantiles)
      row.add(name + "." + quantile.name, quantile.interval);
}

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
  for (const MeasureFigures &measure : measureFigures(statistics)) {
    addMeasureColumns(row, measure.name, measure, statistics);
    addQuantileIntervals(row, measure.name, measure);
  }
  for (const PropertyStatistics &property : statistics.properties) {
    row.add(property.name + ".held", property.held);
    row.add(property.name + ".failed", property.failed);
    row.add(property.name + ".open", property.open);
    row.add(property.name + ".probability", shareOfRuns(property.held, statistics));
    row.add(property.name, intervalOf(property));
  }
  const std::vector<MeasureFigures> latencies = latencyFigures(statistics);
  for (const MeasureFigures &latency : latencies)
    addMeasureColumns(row, "latency(" + latency.name + ")", latency, statistics);
  for (const ActionStatistics &action : statistics.actions) {
    row.add(action.name + ".count", action.count);
    row.add(action.name + ".rate", rateOf(action, statistics));
    row.add(action.name + ".probability", shareOfRuns(action.runs, statistics));
    row.add(action.name, probabilityInterval(action.runs, statistics.runs));
  }
  for (size_t end = 0; end < EndCount; ++end)
    row.add("ends." + std::string(nameOf(static_cast<End>(end))), statistics.ends[end]);
  if (statistics.lag)
    for (const auto &[quantile, microseconds] : lagFigures(*statistics.lag))
      row.add("lag_us." + quantile, microseconds);
  // These come last, so that the other columns of a specification without measures are where scripts expect them.
  for (const MeasureFigures &latency : latencies)
    addQuantileIntervals(row, "latency(" + latency.name + ")", latency);
  return (withHeading ? row.heading + "\n" : "") + row.values + "\n";
}

} // namespace aptc::rt
