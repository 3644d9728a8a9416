#include "Distributions.h"
#include "Plots.h"
#include "Reports.h"
#include "Sweep.h"
#include "Writers.h"

#include <algorithm>
#include <set>

namespace aptc::view {
namespace {

using rt::Figures;
using rt::MeasureFigures;
using rt::QuestionKind;
using rt::rounded;
using rt::spellInterval;
using rt::Statistics;
using TableRow = std::vector<std::string>;

/// One measure or latency of one experiment.
struct Measured {
  MeasureFigures figures;
  const rt::MeasureStatistics *stored = nullptr; ///< Null for a latency of --latency.
  std::string title;
  std::string unit; ///< What its values are, for an axis.
};

std::string timeAxisTitle(const Statistics &statistics) {
  return "time, in units of " + spellUnit(statistics.experiment.unitNanoseconds);
}

std::vector<Measured> measuredIn(const Statistics &statistics) {
  std::vector<Measured> all;
  for (MeasureFigures &figures : rt::measureFigures(statistics)) {
    const rt::MeasureStatistics &stored = statistics.measures[all.size()];
    const std::string unit = stored.kind == QuestionKind::Count ? "per time unit"
                             : stored.isTime                    ? timeAxisTitle(statistics)
                                                                : std::string(nameOf(stored.kind));
    all.push_back({std::move(figures), &stored, stored.name, unit});
  }
  for (const MeasureFigures &figures : rt::latencyFigures(statistics))
    all.push_back({figures, nullptr, "latency(" + figures.name + ")", timeAxisTitle(statistics)});
  return all;
}

const char *meanWord(QuestionKind kind) {
  return kind == QuestionKind::Count ? "rate" : "mean";
}

Point meanPoint(const Figures &figures) {
  return {.y = figures.estimate.mean, .band = figures.estimate.interval};
}

TableRow joinCells(TableRow first, const TableRow &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

TableRow measureHeading(QuestionKind kind) {
  const TableRow cells{"count", meanWord(kind), "95% interval"};
  if (rt::hasSamples(kind))
    return joinCells(cells, {"min", "p50", "p90", "p99", "its interval", "max"});
  return kind == QuestionKind::Count ? cells : joinCells(cells, {"min", "max"});
}

TableRow measureCells(const Figures &figures, QuestionKind kind) {
  TableRow cells{std::to_string(figures.count), rounded(figures.estimate.mean),
                 spellInterval(figures.estimate.interval)};
  if (kind == QuestionKind::Count)
    return cells;
  cells.push_back(rounded(figures.min, 3));
  if (rt::hasSamples(kind)) {
    for (const rt::Quantile &quantile : figures.quantiles)
      cells.push_back(rounded(quantile.value, 3));
    cells.push_back(spellInterval(figures.quantiles.back().interval, 3));
  }
  cells.push_back(rounded(figures.max, 3));
  return cells;
}

std::string describeKind(const MeasureFigures &measure) {
  switch (measure.kind) {
  case QuestionKind::Latency:
    return "A latency, paired " + rt::describePairing(measure) + ".";
  case QuestionKind::Level:
    return "A level, averaged over time.";
  case QuestionKind::Held:
    return "A held value, averaged over time.";
  case QuestionKind::Count:
    return "A count.";
  default:
    return "A value.";
  }
}

void noteDoubt(Section &section, const Figures &figures, const std::string &where) {
  if (figures.estimate.doubt != rt::Doubt::None && figures.count > 0)
    section.notes.push_back(fmt::format("No interval{}, as {}.", where, rt::explain(figures.estimate.doubt)));
}

Plot plotTails(std::string title, const Axis &axis, std::vector<Curve> tails) {
  return {std::move(title), axis, {"share of values that are greater", true}, std::move(tails)};
}

/// The mean of each batch of the first run, which shows whether it has settled. Nothing if there were many runs.
std::optional<Plot> plotCourse(const Statistics &statistics, const Measured &measured, const rt::Series &series,
                               std::string title) {
  const rt::MeasureStatistics &measure = *measured.stored;
  if (series.batches.empty() || measure.all.batches.empty() ||
      series.batches.begin()->first != measure.all.batches.begin()->first)
    return std::nullopt;
  const std::vector<rt::Batch> &own = series.batches.begin()->second;
  const std::vector<rt::Batch> &whole = measure.all.batches.begin()->second;
  Curve curve{.style = Curve::Style::Steps};
  // A held value counts from its first occurrence, whose time is not stored.
  double ticks = measure.kind == QuestionKind::Held ? 0 : static_cast<double>(statistics.experiment.warmup);
  for (size_t i = 0; i < std::min(own.size(), whole.size()); ticks += whole[i++].weight) {
    const double weight = rt::spansEveryRun(measure.kind) ? whole[i].weight : own[i].weight;
    if (weight > 0)
      curve.points.push_back({statistics.inUnits(ticks), rt::inUnits({own[i].sum / weight}, measure, statistics).mean});
  }
  if (curve.points.empty())
    return std::nullopt;
  curve.points.push_back({statistics.inUnits(ticks), curve.points.back().y});
  return Plot{std::move(title), {}, {.covers = {0}}, {std::move(curve)}};
}

void addParts(Section &section, const Measured &measured, const Statistics &statistics) {
  const MeasureFigures &measure = measured.figures;
  Plot means{fmt::format("{}: {} by {}", measured.title, meanWord(measure.kind), measure.byName),
             {measure.byName},
             {measured.unit},
             {{.style = Curve::Style::Marks}}};
  for (const Figures &part : measure.by) {
    const std::string name = measure.byName + "=" + part.value;
    section.table.push_back(joinCells({name}, measureCells(part, measure.kind)));
    means.curves[0].points.emplace_back(meanPoint(part)).x = static_cast<double>(means.x.labels.size());
    means.x.labels.push_back(part.value);
    if (section.multiples.size() == MostMultiples)
      continue;
    const std::string title = fmt::format("{}, {} {}", name, meanWord(measure.kind), rounded(part.estimate.mean, 3));
    if (!part.bins.empty() && !measure.all.bins.empty())
      section.multiples.push_back({title, axisOfValues(measure.all, ""), {"", true}, {tailOf(part, "")}});
    else if (auto course = plotCourse(statistics, measured, measured.stored->by.at(part.value), title))
      section.multiples.push_back(std::move(*course));
  }
  section.plots.push_back(std::move(means));
  shareAxes(section.multiples);
  if (!section.multiples.empty())
    section.notes.push_back(fmt::format(
        "The small plots show the {} for {} of {}, on the same axes.", rt::hasSamples(measure.kind) ? "tail" : "course",
        measure.by.size() > MostMultiples ? "the first values" : "each value", measure.byName));
}

Section sectionOfMeasure(const Measured &measured, const Statistics &statistics) {
  const MeasureFigures &measure = measured.figures;
  const Figures &all = measure.all;
  Section section{measured.title, {describeKind(measure)}};
  if (measure.unpaired > 0)
    section.notes.back() += fmt::format(" {} had no end.", rt::counted(measure.unpaired, "start"));
  noteDoubt(section, all, "");
  section.table = {joinCells({""}, measureHeading(measure.kind)), joinCells({"all"}, measureCells(all, measure.kind))};
  if (!all.bins.empty()) {
    const Axis axis = axisOfValues(all, measured.unit);
    section.plots.push_back(histogramOf(all, measured.title + ": histogram", axis));
    section.plots.back().rules = {{"mean " + rounded(all.estimate.mean, 3), all.estimate.mean}};
    section.plots.push_back(plotTails(measured.title + ": tail", axis, {tailOf(all, "")}));
    for (const rt::Quantile &quantile : all.quantiles)
      section.plots.back().rules.emplace_back(quantile.name + (" " + rounded(quantile.value, 3)), quantile.value);
  } else if (measured.stored != nullptr) {
    const std::string title =
        fmt::format("{}: {} of each batch of the first run", measured.title, meanWord(measure.kind));
    if (std::optional<Plot> course = plotCourse(statistics, measured, measured.stored->all, title)) {
      course->x.title =
          timeAxisTitle(statistics) + (measure.kind == QuestionKind::Held ? ", from the first value" : "");
      course->y.title = measured.unit;
      section.plots.push_back(std::move(*course));
    }
  }
  if (!measure.by.empty() && measured.stored != nullptr)
    addParts(section, measured, statistics);
  return section;
}

TableRow propertyCells(const rt::PropertyStatistics &property, const Statistics &statistics) {
  return {std::to_string(property.held), std::to_string(property.failed), std::to_string(property.open),
          rounded(rt::shareOfRuns(property.held, statistics)), spellInterval(rt::intervalOf(property))};
}

TableRow propertyHeading() {
  return {"held", "failed", "open", "probability", "95% interval"};
}

void addSingle(Report &report, const Statistics &statistics) {
  for (const Measured &measured : measuredIn(statistics))
    report.sections.push_back(sectionOfMeasure(measured, statistics));

  Section properties{.title = "Properties", .table = {joinCells({"property"}, propertyHeading())}};
  for (const rt::PropertyStatistics &property : statistics.properties) {
    properties.table.push_back(joinCells({property.name}, propertyCells(property, statistics)));
    if (const std::optional<rt::Finding> &finding = property.finding)
      properties.notes.push_back(
          fmt::format("In run {}, {}", finding->run, finding->report.substr(0, finding->report.find('\n'))));
  }
  // One run says nothing about a probability.
  for (TableRow &row : properties.table)
    row.resize(statistics.runs > 1 ? row.size() : 4);
  if (!statistics.properties.empty())
    report.sections.push_back(std::move(properties));

  Section actions{.title = "Actions", .table = {{"action", "count", "rate", "probability", "95% interval"}}};
  Plot rates{"Rates of actions", {}, {.title = "per time unit", .covers = {0}}, {{.style = Curve::Style::Marks}}};
  for (const rt::ActionStatistics &action : statistics.actions) {
    if (action.count == 0)
      continue;
    actions.table.push_back({action.name, std::to_string(action.count), rounded(rt::rateOf(action, statistics)),
                             rounded(rt::shareOfRuns(action.runs, statistics)),
                             spellInterval(rt::probabilityInterval(action.runs, statistics.runs))});
    rates.curves[0].points.push_back({static_cast<double>(rates.x.labels.size()), rt::rateOf(action, statistics)});
    rates.x.labels.push_back(action.name);
  }
  for (TableRow &row : actions.table)
    row.resize(statistics.runs > 1 ? row.size() : 3);
  if (std::ranges::all_of(report.sections, [](const Section &section) { return section.plots.empty(); }))
    useLogarithmIfWide(actions.plots.emplace_back(std::move(rates)));
  report.sections.push_back(std::move(actions));
}

/// Draws each figure over the combinations of a sweep.
class SweepReport {
public:
  SweepReport(Report &report, std::span<const Statistics> points, std::vector<rt::NamedValues> combinations)
      : report(report), points(points), sweep(std::move(combinations)) {
    for (const Statistics &point : points)
      measured.push_back(measuredIn(point));
  }

  void write() {
    for (size_t index = 0; index < measured.front().size(); ++index)
      addMeasure(index);
    for (size_t index = 0; index < points.front().properties.size(); ++index)
      addProperty(index);
    addActions();
  }

private:
  static constexpr size_t MostTails = 10;

  void addMeasure(size_t index) {
    const Measured &first = measured.front()[index];
    const QuestionKind kind = first.figures.kind;
    const auto at = [&](size_t point) -> const MeasureFigures & { return measured[point][index].figures; };
    Section section{first.title, {describeKind(first.figures) + " Bands are 95% intervals."}};
    section.table.push_back(joinCells(sweep.names(), measureHeading(kind)));
    std::vector<Curve> tails;
    const Figures *widest = nullptr;
    std::set<std::string, rt::ByValue> parts;
    for (size_t point = 0; point < points.size(); ++point) {
      const Figures &all = at(point).all;
      const std::string where = rt::describePoint(points[point].experiment);
      section.table.push_back(joinCells(sweep.values(point), measureCells(all, kind)));
      if (section.notes.size() < 6)
        noteDoubt(section, all, " with " + where);
      if (!all.bins.empty() && points.size() <= MostTails) {
        tails.push_back(tailOf(all, where));
        widest = widest == nullptr || all.max > widest->max ? &all : widest;
      }
      for (const Figures &part : at(point).by)
        parts.insert(part.value);
    }

    section.plots.push_back(sweep.plot(first.title + ": " + meanWord(kind), first.unit,
                                       [&](size_t point) { return meanPoint(at(point).all); }));
    if (rt::hasSamples(kind))
      section.plots.push_back(sweep.plot(first.title + ": p99", first.unit, [&](size_t point) {
        const rt::Quantile &quantile = at(point).all.quantiles.back();
        return Point{.y = quantile.value, .band = quantile.interval};
      }));
    std::ranges::for_each(section.plots, useLogarithmIfWide);
    if (widest != nullptr)
      section.plots.push_back(plotTails(first.title + ": tail", axisOfValues(*widest, first.unit), std::move(tails)));
    for (auto part = parts.begin(); part != parts.end() && section.multiples.size() < MostMultiples; ++part) {
      const std::string title = fmt::format("{}={}: {}", first.figures.byName, *part, meanWord(kind));
      section.multiples.push_back(sweep.plot(title, "", [&](size_t point) {
        const auto found = std::ranges::find(at(point).by, *part, &Figures::value);
        return found != at(point).by.end() ? meanPoint(*found) : Point{.y = NAN};
      }));
    }
    shareAxes(section.multiples);
    add(std::move(section));
  }

  void addProperty(size_t index) {
    const std::string &name = points.front().properties[index].name;
    Section section{name, {"A property. Bands are 95% intervals."}, {joinCells(sweep.names(), propertyHeading())}};
    for (size_t point = 0; point < points.size(); ++point)
      section.table.push_back(
          joinCells(sweep.values(point), propertyCells(points[point].properties[index], points[point])));
    useLogarithmIfWide(section.plots.emplace_back(sweep.plot(name + ": probability", "probability", [&](size_t point) {
      const rt::PropertyStatistics &property = points[point].properties[index];
      return Point{.y = rt::shareOfRuns(property.held, points[point]), .band = rt::intervalOf(property)};
    })));
    add(std::move(section));
  }

  void addActions() {
    Section section{"Actions"};
    for (size_t index = 0; index < points.front().actions.size() && section.multiples.size() < MostMultiples; ++index) {
      const auto at = [&](size_t point) -> const rt::ActionStatistics & { return points[point].actions[index]; };
      bool occurs = false;
      bool uncertain = false;
      for (size_t point = 0; point < points.size(); ++point) {
        occurs |= at(point).count > 0;
        uncertain |= points[point].runs > 1 && at(point).runs < points[point].runs;
      }
      if (!occurs)
        continue;
      section.multiples.push_back(sweep.plot(
          at(0).name + ": rate", "", [&](size_t point) { return Point{.y = rt::rateOf(at(point), points[point])}; }));
      section.multiples.back().y.covers = {0};
      if (uncertain)
        useLogarithmIfWide(
            section.plots.emplace_back(sweep.plot(at(0).name + ": probability", "share of runs", [&](size_t point) {
              return Point{.y = rt::shareOfRuns(at(point).runs, points[point]),
                           .band = rt::probabilityInterval(at(point).runs, points[point].runs)};
            })));
    }
    add(std::move(section));
  }

  /// A small plot has no room for a legend, so it relies on that of the first large one.
  void add(Section section) {
    for (Plot &plot : section.multiples) {
      for (Curve &curve : plot.curves)
        if (hasLegend || !section.plots.empty())
          curve.name.clear();
      hasLegend = true;
    }
    hasLegend |= !section.plots.empty();
    report.sections.push_back(std::move(section));
  }

  Report &report;
  std::span<const Statistics> points;
  Sweep sweep;
  std::vector<std::vector<Measured>> measured; ///< For each combination.
  bool hasLegend = false;
};

std::string summaryOf(std::span<const Statistics> points) {
  const rt::Experiment &experiment = points.front().experiment;
  std::vector<std::string> facts;
  if (points.size() > 1)
    facts.push_back(rt::counted(std::ssize(points), "combination"));
  else
    facts = {rt::counted(points.front().runs, "run"), rt::counted(points.front().steps, "step")};
  for (const auto &[name, value] : experiment.flags)
    if (name != "runs" || points.size() > 1)
      facts.push_back("--" + name + " " + value);
  for (const auto &[name, value] : experiment.params)
    if (points.size() == 1 || std::ranges::count(experiment.swept, name) == 0)
      facts.push_back(name + "=" + value);
  if (experiment.seed)
    facts.push_back("seed " + std::to_string(*experiment.seed));
  return fmt::to_string(fmt::join(facts, " · "));
}

} // namespace

Report reportOnStatistics(std::span<const Statistics> points) {
  const Statistics &first = points.front();
  Report report{first.experiment.model, summaryOf(points)};
  if (points.size() == 1) {
    addSingle(report, first);
    return report;
  }
  const auto shapeOf = [](const Statistics &x) {
    return std::array{x.actions.size(), x.measures.size(), x.properties.size(), x.latencies.size(),
                      x.firstLatencies.size()};
  };
  std::vector<rt::NamedValues> combinations;
  for (const Statistics &point : points) {
    rt::NamedValues &values = combinations.emplace_back(point.experiment.params);
    std::erase_if(values, [&](const auto &x) { return std::ranges::count(first.experiment.swept, x.first) == 0; });
    if (values.empty() || values.size() != combinations.front().size() || shapeOf(point) != shapeOf(first))
      throw rt::ParseError("the records are not of one sweep");
  }
  SweepReport(report, points, std::move(combinations)).write();
  return report;
}

} // namespace aptc::view
