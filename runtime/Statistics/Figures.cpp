#include "aptc/Runtime/Figures.h"

#include <algorithm>
#include <cstdio>

namespace aptc::rt {
namespace {

/// Turns the values of one measure into time units, if they are times.
struct ValueScale {
  const MeasureStatistics &measure;
  const Statistics &statistics;

  double operator()(double value) const {
    if (measure.kind == QuestionKind::Count)
      return value / statistics.inUnits(1);
    return measure.isTime ? statistics.inUnits(value) : value;
  }
};

void addDistribution(Figures &figures, const Series &series, const ValueScale &scale) {
  const auto extentOf = [&](int32_t bucket) {
    const Interval extent = buckets::extent(bucket, scale.measure.isWhole);
    return Interval{scale(std::clamp(extent.low, series.min, series.max)),
                    scale(std::clamp(extent.high, series.min, series.max))};
  };
  for (const auto &[bucket, count] : series.samples.counts)
    figures.bins.push_back({extentOf(bucket), count});

  // Batches that fail as independent groups for the mean do so for the quantiles too.
  const bool fewRuns = scale.statistics.runs < FewRuns;
  const Doubt doubt = figures.estimate.doubt;
  const bool groupsServe = !fewRuns || doubt == Doubt::None || doubt == Doubt::Skewed || doubt == Doubt::Unvarying;
  const Samples &samples = series.samples;
  for (Quantile &quantile : figures.quantiles) {
    const Interval extent = extentOf(samples.quantile(quantile.share));
    quantile.value = (extent.low + extent.high) / 2;
    const auto ends = samples.quantileInterval(quantile.share, fewRuns ? samples.overBatches : samples.overRuns);
    if (ends && groupsServe)
      quantile.interval = {extentOf(ends->first).low, extentOf(ends->second).high};
  }
}

Figures figuresOfSeries(const MeasureStatistics &measure, const Series &series, const Statistics &statistics) {
  const ValueScale scale{measure, statistics};
  Figures figures{
      {}, series.count, series.runs, inUnits(measure.estimate(series, statistics.runs), measure, statistics)};
  if (series.min <= series.max) {
    // In the runs in which a value of `by` never occurred, its level stayed 0.
    const bool restedAtZero = measure.kind == QuestionKind::Level && series.runs < measure.all.runs;
    figures.min = scale(restedAtZero ? std::min(series.min, 0.0) : series.min);
    figures.max = scale(restedAtZero ? std::max(series.max, 0.0) : series.max);
  }
  if (!series.samples.counts.empty())
    addDistribution(figures, series, scale);
  return figures;
}

std::vector<MeasureFigures> figuresOfEach(const std::vector<MeasureStatistics> &measures,
                                          const Statistics &statistics) {
  std::vector<MeasureFigures> list;
  for (const MeasureStatistics &measure : measures) {
    list.push_back({measure.name, measure.kind, measure.pairedBy, measure.byName, measure.unpaired, measure.unmatched,
                    figuresOfSeries(measure, measure.all, statistics)});
    for (const auto &[value, series] : measure.by)
      list.back().by.emplace_back(figuresOfSeries(measure, series, statistics)).value = value;
  }
  return list;
}

MeasureFigures figuresOfFirst(const FirstLatency &latency, const Statistics &statistics) {
  MeasureFigures result{.name = latency.name, .unpaired = latency.unpaired};
  const Histogram &ticks = latency.ticks;
  Figures &figures = result.all;
  figures.count = ticks.count;
  if (ticks.count == 0)
    return result;
  const auto timeOf = [&](int64_t count) { return statistics.inUnits(static_cast<double>(count)); };
  const Interval interval = latency.meanInterval();
  figures.estimate = {statistics.inUnits(ticks.mean()),
                      {statistics.inUnits(interval.low), statistics.inUnits(interval.high)},
                      interval.exists() ? Doubt::None : Doubt::TooFew};
  figures.min = timeOf(ticks.min);
  figures.max = timeOf(ticks.max);
  for (Quantile &quantile : figures.quantiles)
    quantile.value = timeOf(ticks.quantile(quantile.share));
  for (size_t bucket = 0; bucket < ticks.buckets.size(); ++bucket)
    if (const double middle = timeOf(ticks.middleOf(bucket)); ticks.buckets[bucket] > 0)
      figures.bins.push_back({{middle, middle}, ticks.buckets[bucket]});
  return result;
}

} // namespace

Estimate inUnits(Estimate estimate, const MeasureStatistics &measure, const Statistics &statistics) {
  const ValueScale scale{measure, statistics};
  if ((measure.kind == QuestionKind::Latency || measure.kind == QuestionKind::Count) && estimate.interval.low < 0)
    estimate.interval.low = 0;
  estimate.mean = scale(estimate.mean);
  estimate.interval = {scale(estimate.interval.low), scale(estimate.interval.high)};
  return estimate;
}

std::vector<MeasureFigures> measureFigures(const Statistics &statistics) {
  return figuresOfEach(statistics.measures, statistics);
}

std::vector<MeasureFigures> latencyFigures(const Statistics &statistics) {
  std::vector<MeasureFigures> list = figuresOfEach(statistics.latencies, statistics);
  for (const FirstLatency &latency : statistics.firstLatencies)
    list.push_back(figuresOfFirst(latency, statistics));
  return list;
}

double rateOf(const ActionStatistics &action, const Statistics &statistics) {
  return statistics.time() > 0 ? static_cast<double>(action.count) / statistics.time() : NAN;
}

double shareOfRuns(int64_t hits, const Statistics &statistics) {
  return statistics.runs > 0 ? static_cast<double>(hits) / static_cast<double>(statistics.runs) : NAN;
}

Interval intervalOf(const PropertyStatistics &property) {
  const int64_t runs = property.held + property.failed + property.open;
  return {probabilityInterval(property.held, runs).low, probabilityInterval(runs - property.failed, runs).high};
}

std::string_view nameOf(Doubt doubt) {
  switch (doubt) {
  case Doubt::None:
    return "none";
  case Doubt::TooFew:
    return "too_few";
  case Doubt::Unvarying:
    return "unvarying";
  case Doubt::Skewed:
    return "skewed";
  case Doubt::Correlated:
    return "correlated";
  case Doubt::Drifting:
    return "drifting";
  }
  __builtin_unreachable();
}

std::string_view explain(Doubt doubt) {
  switch (doubt) {
  case Doubt::None:
    return "the data supports an interval";
  case Doubt::TooFew:
    return "there is too little data; take longer runs, or more";
  case Doubt::Unvarying:
    return "it has not varied yet, but a rare exception could still come";
  case Doubt::Skewed:
    return "one or two extremes make nearly all of its spread; take more data";
  case Doubt::Correlated:
    return "the run is too short for its parts to be independent; take a longer one, or ten or more";
  case Doubt::Drifting:
    return "the mean is still drifting; if it settles, use --warmup or a longer run";
  }
  __builtin_unreachable();
}

std::string describePairing(const MeasureFigures &latency) {
  return latency.pairedBy.empty() ? "first in, first out" : "by " + latency.pairedBy;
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

std::string spellInterval(Interval interval, int digits) {
  if (!interval.exists())
    return "-";
  const double size = std::max(std::abs(interval.low), std::abs(interval.high));
  while (digits < 15 && interval.halfWidth() > 0 && interval.halfWidth() < size * std::pow(10, 1 - digits))
    ++digits;
  return "[" + rounded(interval.low, digits) + ", " + rounded(interval.high, digits) + "]";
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

} // namespace aptc::rt
