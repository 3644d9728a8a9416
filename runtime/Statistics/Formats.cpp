#include "Formats.h"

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

std::vector<std::pair<std::string, double>> lagFigures(const Histogram &lag) {
  const auto figure = [&](int64_t value) { return lag.count > 0 ? static_cast<double>(value) / 1000 : NAN; };
  return {{"min", figure(lag.min)},
          {"p50", figure(lag.quantile(0.5))},
          {"p90", figure(lag.quantile(0.9))},
          {"p99", figure(lag.quantile(0.99))},
          {"max", figure(lag.max)}};
}

std::string spellTotalTime(const Statistics &statistics) {
  if (statistics.ticks.approximate() < 0x1p62)
    return spellTimeAsNumber(statistics.experiment.tick, static_cast<Ticks>(statistics.ticks.limbs[0]));
  return spellReal(statistics.time());
}

std::string describeLag(const Histogram &lag) {
  std::string text;
  for (const auto &[name, microseconds] : lagFigures(lag))
    text += (text.empty() ? "lag in microseconds: " : ", ") + name + " " + rounded(microseconds, 3);
  return text + "\n";
}

std::string describeFindings(const Statistics &statistics) {
  const Experiment &experiment = statistics.experiment;
  std::string text;
  const auto describe = [&](const std::string &what, int64_t runs, const Finding &finding) {
    if (statistics.runs > 1 || experiment.points > 1 || experiment.shardCount > 1) {
      text += what + " in " + std::to_string(runs) + " of " + counted(statistics.runs, "run");
      text += experiment.swept.empty() ? "" : " with " + describePoint(experiment);
      text += ", first in run " + std::to_string(finding.run) + ":\n";
    }
    text += finding.report;
    if (!finding.replay.empty())
      text += "replay: " + finding.replay + "\n";
  };
  for (size_t end = 0; end < EndCount; ++end)
    if (const std::optional<Finding> &finding = statistics.findings[end])
      describe(std::string(nameOf(static_cast<End>(end))), statistics.ends[end], *finding);
  for (const PropertyStatistics &property : statistics.properties)
    if (property.finding && !experiment.allows(property.name))
      describe("property " + property.name + " failed", property.failed, *property.finding);
  return text;
}

} // namespace aptc::rt
