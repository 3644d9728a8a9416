#include "Formats.h"

#include <algorithm>
#include <cmath>

namespace aptc::rt {
namespace {

using Cells = std::vector<std::string>;

size_t columnsOf(const std::string &text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

/// A blank line, then the rows with the first column to the left and the others to the right.
std::string formatTable(const std::vector<Cells> &rows) {
  std::vector<size_t> widths(rows.front().size());
  for (const Cells &row : rows)
    for (size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], columnsOf(row[i]));
  std::string text = "\n";
  for (const Cells &row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - columnsOf(row[i]), ' ');
      text += i == 0 ? row[i] + padding : "  " + padding + row[i];
    }
    text += "\n";
  }
  return text;
}

std::string spellInterval(Interval interval) {
  if (!std::isfinite(interval.low))
    return "-";
  // A narrow interval gets the digits that show its width.
  int digits = 5;
  while (digits < 15 && interval.halfWidth() > 0 && interval.halfWidth() < interval.high * std::pow(10, 1 - digits))
    ++digits;
  return "[" + rounded(interval.low, digits) + ", " + rounded(interval.high, digits) + "]";
}

std::string formatHeading(const Statistics &statistics) {
  const Experiment &experiment = statistics.experiment;
  std::string text = experiment.model + (experiment.swept.empty() ? "" : " with " + describePoint(experiment)) + ": ";
  text += counted(statistics.runs, "run") + ", " + counted(statistics.steps, "step");
  text += ", time " + spellTotalTime(statistics);
  if (experiment.seed)
    text += ", seed " + std::to_string(*experiment.seed);
  if (experiment.shardCount > 1)
    text += ", " + std::to_string(experiment.shards.size()) + " of " + counted(experiment.shardCount, "shard");
  std::string ends;
  for (size_t end = 0; end < EndCount; ++end) {
    if (statistics.ends[end] == 0)
      continue;
    ends += ends.empty() ? "\nends: " : ", ";
    ends += std::string(nameOf(static_cast<End>(end))) + " " + std::to_string(statistics.ends[end]);
  }
  return text + ends + "\n";
}

std::string formatActions(const Statistics &statistics) {
  std::vector<Cells> rows = {{"action", "count", "rate", "runs", "probability", "95% interval"}};
  std::string absent;
  for (const ActionStatistics &action : statistics.actions) {
    if (action.count == 0)
      absent += (absent.empty() ? "" : ", ") + action.name;
    else
      rows.push_back({action.name, std::to_string(action.count), rounded(rateOf(action, statistics)),
                      std::to_string(action.runs), rounded(probabilityOf(action, statistics)),
                      spellInterval(probabilityInterval(action.runs, statistics.runs))});
  }
  // One run says nothing about a probability.
  const bool withProbabilities = statistics.runs > 1;
  for (Cells &row : rows)
    row.resize(withProbabilities ? row.size() : 3);

  std::string text = rows.size() > 1 ? formatTable(rows) : "";
  if (absent.empty())
    return text;
  text += "never seen";
  if (withProbabilities)
    text += ", each with a probability in " + spellInterval(probabilityInterval(0, statistics.runs));
  return text + ": " + absent + "\n";
}

std::string formatLatencies(const Statistics &statistics) {
  std::vector<Cells> rows = {{"latency", "count", "mean", "95% interval"}};
  for (const auto &quantile : quantilesOf({}))
    rows[0].push_back(quantile.first);
  rows[0].emplace_back("unpaired");
  for (const LatencyStatistics &latency : statistics.latencies) {
    Cells &row = rows.emplace_back(Cells{latency.name, std::to_string(latency.ticks.count),
                                         rounded(statistics.inUnits(latency.ticks.mean())),
                                         spellInterval(meanIntervalOf(latency, statistics))});
    for (const auto &quantile : quantilesOf(latency.ticks))
      row.push_back(rounded(statistics.inUnits(quantile.second), 3));
    row.push_back(std::to_string(latency.unpaired));
  }
  return rows.size() > 1 ? formatTable(rows) : "";
}

} // namespace

std::string formatAsText(const Statistics &statistics) {
  const std::string lag = statistics.lag ? "\n" + describeLag(*statistics.lag) : "";
  return formatHeading(statistics) + formatActions(statistics) + formatLatencies(statistics) + lag;
}

} // namespace aptc::rt
