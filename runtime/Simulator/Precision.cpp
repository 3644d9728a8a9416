#include "Precision.h"

#include "Formats.h"

#include <algorithm>
#include <cmath>

namespace aptc::rt {
namespace {

double ratio(const Precision &precision, double estimate, double halfWidth) {
  const double allowed = precision.bound * (precision.relative ? estimate : 1);
  return halfWidth == 0 ? 0 : allowed > 0 ? halfWidth / allowed : INFINITY;
}

/// The actions whose probability a bound is about.
std::vector<Index> actionsOf(const Precision &precision, const Options &options, const Statistics &statistics) {
  if (precision.action >= 0)
    return {precision.action};
  std::vector<Index> actions;
  for (const auto *patterns : {&options.stopOn, &options.never})
    for (const ActionPattern &pattern : *patterns)
      actions.push_back(pattern.action);
  if (actions.empty() && options.latencies.empty())
    for (size_t i = 0; i < statistics.actions.size(); ++i)
      if (statistics.actions[i].runs > 0 || !precision.relative)
        actions.push_back(static_cast<Index>(i));
  return actions;
}

} // namespace

double latencyImprecision(const Options &options, const Statistics &statistics, std::optional<Interval> interval) {
  double worst = 0;
  for (const Precision &precision : options.precision) {
    if (precision.action >= 0)
      continue;
    if (!interval)
      return INFINITY;
    const double mean = statistics.inUnits((interval->low + interval->high) / 2);
    worst = std::max(worst, ratio(precision, mean, statistics.inUnits(interval->halfWidth())));
  }
  return worst;
}

double imprecision(const Options &options, const Statistics &statistics) {
  double worst = 0;
  for (const LatencyStatistics &latency : statistics.latencies)
    worst = std::max(worst, latencyImprecision(options, statistics, latency.meanInterval()));
  for (const Precision &precision : options.precision) {
    for (const Index index : actionsOf(precision, options, statistics)) {
      const ActionStatistics &action = statistics.actions[index];
      const double halfWidth = probabilityInterval(action.runs, statistics.runs).halfWidth();
      worst = std::max(worst, ratio(precision, probabilityOf(action, statistics), halfWidth));
    }
  }
  return worst;
}

bool precisionEndsRun(const Options &options) {
  const bool limited = options.steps || options.until != Never || !options.stopOn.empty() || !options.never.empty();
  const auto namesAction = [](const Precision &precision) { return precision.action >= 0; };
  return !options.precision.empty() && !options.latencies.empty() && !limited &&
         std::ranges::none_of(options.precision, namesAction);
}

} // namespace aptc::rt
