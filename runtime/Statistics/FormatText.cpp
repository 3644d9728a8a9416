#include "Formats.h"

#include <algorithm>
#include <cmath>

namespace aptc::rt {
namespace {

using Cells = std::vector<std::string>;

size_t columnsOf(const std::string &text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

/// A blank line, then the rows with the first column to the left and the others to the right. The first row is the
/// heading. A column in which no other row has anything is left out, and so is a table without other rows.
std::string formatTable(const std::vector<Cells> &rows) {
  if (rows.size() < 2)
    return "";
  std::vector<size_t> widths(rows.front().size());
  for (size_t i = 0; i < widths.size(); ++i) {
    for (size_t row = 1; row < rows.size(); ++row)
      widths[i] = std::max(widths[i], columnsOf(rows[row][i]));
    if (widths[i] > 0)
      widths[i] = std::max(widths[i], columnsOf(rows.front()[i]));
  }
  std::string text = "\n";
  for (const Cells &row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      if (widths[i] == 0)
        continue;
      const std::string padding(widths[i] - columnsOf(row[i]), ' ');
      text += i == 0 ? row[i] + padding : "  " + padding + row[i];
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += "\n";
  }
  return text;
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
  text += ends + "\n";
  if (experiment.warmup > 0)
    text += "warm-up: the first " + spellTime(experiment.tick, experiment.warmup) + " of each run is left out\n";
  return text;
}

/// The cells under `runs`, `probability` and `95% interval`. One run says nothing about a probability.
void addProbabilityCells(Cells &row, int64_t hits, const Statistics &statistics) {
  if (statistics.runs > 1)
    row.insert(row.end(), {std::to_string(hits), rounded(shareOfRuns(hits, statistics)),
                           spellInterval(probabilityInterval(hits, statistics.runs))});
  else
    row.resize(row.size() + 3);
}

/// The tables of some measures, and below them what a reader needs to know about their figures.
class MeasureTables {
public:
  MeasureTables(const std::string &title, const Statistics &statistics)
      : statistics(statistics),
        means{{title, "count", "mean", "95% interval", "min", "p50", "p90", "p99", "max", "unpaired"}},
        rates{{title, "count", "rate", "95% interval", "runs", "probability", "95% interval"}} {}

  std::string format(const std::vector<MeasureFigures> &measures) && {
    for (const MeasureFigures &measure : measures) {
      addRow(measure.name, measure, measure.all);
      for (const Figures &part : std::span(measure.by).first(std::min(measure.by.size(), MostValuesListed)))
        addRow("  " + measure.byName + "=" + part.value, measure, part);
      addQuantiles(measure);
      addNotes(measure);
    }
    return formatTable(means) + formatTable(rates) + formatTable(quantiles) + (notes.empty() ? "" : "\n" + notes);
  }

private:
  static constexpr size_t MostValuesListed = 100;

  void addRow(const std::string &name, const MeasureFigures &measure, const Figures &figures) {
    Cells row{name, std::to_string(figures.count), rounded(figures.estimate.mean),
              spellInterval(figures.estimate.interval)};
    if (measure.kind == QuestionKind::Count) {
      addProbabilityCells(row, figures.runs, statistics);
      rates.push_back(std::move(row));
      return;
    }
    row.push_back(rounded(figures.min, 3));
    for (const Quantile &quantile : figures.quantiles)
      row.push_back(hasSamples(measure.kind) ? rounded(quantile.value, 3) : "");
    row.push_back(rounded(figures.max, 3));
    const bool pairs = measure.kind == QuestionKind::Latency && &figures == &measure.all;
    row.push_back(pairs ? std::to_string(measure.unpaired) : "");
    means.push_back(std::move(row));
  }

  void addQuantiles(const MeasureFigures &measure) {
    if (std::ranges::none_of(measure.all.quantiles, &Interval::exists, &Quantile::interval))
      return;
    Cells &row = quantiles.emplace_back(Cells{measure.name});
    for (const Quantile &quantile : measure.all.quantiles)
      row.push_back(spellInterval(quantile.interval, 3));
  }

  void addNotes(const MeasureFigures &measure) {
    const auto note = [&](const std::string &text) { notes += measure.name + ": " + text + "\n"; };
    if (const Doubt doubt = measure.all.estimate.doubt; doubt != Doubt::None && measure.all.count > 0)
      note("no interval, as " + std::string(explain(doubt)));
    if (measure.by.size() > MostValuesListed)
      note("--stats json has all " + std::to_string(measure.by.size()) + " values of " + measure.byName);
    if (measure.kind != QuestionKind::Latency)
      return;
    std::string pairing = "paired " + describePairing(measure);
    if (measure.pairedBy.empty())
      pairing += "; the quantiles are wrong if one can overtake another";
    else if (measure.unmatched > 0)
      pairing += "; " + counted(measure.unmatched, "end") + " found no start to pair with";
    note(pairing);
  }

  const Statistics &statistics;
  std::vector<Cells> means;
  std::vector<Cells> rates;
  std::vector<Cells> quantiles = {{"95% intervals", "p50", "p90", "p99"}};
  std::string notes;
};

std::string formatProperties(const Statistics &statistics) {
  std::vector<Cells> rows = {{"property", "held", "failed", "open", "probability", "95% interval"}};
  for (const PropertyStatistics &property : statistics.properties) {
    const bool several = statistics.runs > 1;
    rows.push_back({property.name, std::to_string(property.held), std::to_string(property.failed),
                    std::to_string(property.open), several ? rounded(shareOfRuns(property.held, statistics)) : "",
                    several ? spellInterval(intervalOf(property)) : ""});
  }
  return formatTable(rows);
}

std::string formatActions(const Statistics &statistics) {
  std::vector<Cells> rows = {{"action", "count", "rate", "runs", "probability", "95% interval"}};
  std::string absent;
  for (const ActionStatistics &action : statistics.actions) {
    if (action.count > 0) {
      rows.push_back({action.name, std::to_string(action.count), rounded(rateOf(action, statistics))});
      addProbabilityCells(rows.back(), action.runs, statistics);
    } else if (!action.unseen) {
      absent += (absent.empty() ? "" : ", ") + action.name;
    }
  }
  std::string text = formatTable(rows);
  if (absent.empty())
    return text;
  text += "never seen";
  if (statistics.runs > 1)
    text += ", each with a probability in " + spellInterval(probabilityInterval(0, statistics.runs));
  return text + ": " + absent + "\n";
}

} // namespace

std::string formatAsText(const Statistics &statistics) {
  std::string text =
      formatHeading(statistics) + MeasureTables("measure", statistics).format(measureFigures(statistics));
  text += MeasureTables("latency", statistics).format(latencyFigures(statistics));
  text += formatProperties(statistics) + formatActions(statistics);
  return text + (statistics.lag ? "\n" + describeLag(*statistics.lag) : "");
}

} // namespace aptc::rt
