#include "Reports.h"

namespace aptc::view {

bool startsReportInput(std::string_view line) {
  const auto holds = [&](std::string_view text) { return line.find(text) != std::string_view::npos; };
  // A trace has a whole record on each line, so a lone brace starts something else.
  const bool spread = line.find_first_not_of("{ \t") == std::string_view::npos && holds("{");
  return spread || holds("\"aptc-statistics\"") ||
         (holds("\"properties\"") && holds("\"states\"") && !holds("\"aptc-trace\""));
}

Report readReport(rt::LineReader lines) {
  const std::string file = lines.name();
  std::vector<rt::StoredStatistics> shards;
  std::vector<Probabilities> probabilities;
  rt::readJsonRecords(std::move(lines), [&](const rt::Json &record, const std::string &source) {
    if (!record.find("format") && record.find("properties"))
      probabilities.push_back(Probabilities::read(record));
    else
      shards.push_back({source, rt::readStatistics(record)});
    if (!shards.empty() && !probabilities.empty())
      throw rt::ParseError("the file holds both statistics and probabilities");
  });
  try {
    if (shards.empty())
      return reportOnProbabilities(probabilities);
    rt::MergedStatistics merged = rt::mergeShards(shards);
    Report report = reportOnStatistics(merged.points);
    report.warnings = std::move(merged.gaps);
    return report;
  } catch (const rt::ParseError &error) {
    throw rt::ParseError(file + ": error: " + error.what());
  }
}

} // namespace aptc::view
