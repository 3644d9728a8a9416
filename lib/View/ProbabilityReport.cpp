#include "Reports.h"
#include "Sweep.h"
#include "aptc/Runtime/Figures.h"

#include <algorithm>

namespace aptc::view {
namespace {

rt::Interval readExtremes(const rt::Json &object) {
  const auto number = [](const rt::Json &field) {
    return field.kind == rt::Json::Kind::Null ? INFINITY : field.asReal();
  };
  return {number(object.at("min")), number(object.at("max"))};
}

std::string spellExtreme(double value) {
  return std::isinf(value) ? "infinite" : rt::rounded(value, 8);
}

/// A curve of the least and one of the greatest value for each curve of the sweep, or one where they agree.
Plot plotExtremes(const Sweep &sweep, const std::string &title, const std::string &yTitle,
                  const std::function<rt::Interval(size_t)> &extremes) {
  Plot plot = sweep.plot(title, yTitle, [&](size_t i) { return Point{.y = extremes(i).high, .band = extremes(i)}; });
  const Plot least = sweep.plot(title, yTitle, [&](size_t i) { return Point{.y = extremes(i).low}; });
  for (size_t i = 0; i < least.curves.size(); ++i) {
    const auto agree = [](const Point &low, const Point &high) { return !(high.y - low.y > 1e-6 * low.y); };
    if (std::ranges::equal(least.curves[i].points, plot.curves[i].points, agree))
      continue;
    const std::string prefix = least.curves[i].name.empty() ? "" : least.curves[i].name + ", ";
    plot.curves[i].name = prefix + "greatest";
    plot.curves.emplace_back(least.curves[i]).name = prefix + "least";
  }
  useLogarithmIfWide(plot);
  return plot;
}

} // namespace

Probabilities Probabilities::read(const rt::Json &record) {
  Probabilities result;
  if (const rt::Json *swept = record.find("swept"))
    for (const rt::Json &name : swept->asArray())
      result.swept.emplace_back(name.asString(), record.at("params").at(name.asString()).text);
  for (const rt::Json &member : record.at("properties").asObject()) {
    const rt::Json *time = member.find("expected_time");
    const bool hasTime = time != nullptr && time->kind != rt::Json::Kind::Null;
    result.properties.push_back({member.key, readExtremes(member), hasTime ? readExtremes(*time) : rt::Interval{}});
  }
  return result;
}

Report reportOnProbabilities(std::span<const Probabilities> records) {
  const Probabilities &first = records.front();
  std::vector<rt::NamedValues> combinations;
  for (const Probabilities &record : records) {
    constexpr auto Name = &rt::NamedValues::value_type::first;
    if ((first.swept.empty() && records.size() > 1) || !std::ranges::equal(first.swept, record.swept, {}, Name, Name) ||
        !std::ranges::equal(first.properties, record.properties, {}, &Probabilities::Property::name,
                            &Probabilities::Property::name))
      throw rt::ParseError("the records are not of one sweep");
    combinations.push_back(record.swept);
  }
  const std::optional<Sweep> sweep = first.swept.empty() ? std::nullopt : std::optional(Sweep(combinations));

  Report report{"Probabilities", "The least and the greatest, over every way to resolve the choices that are open"};
  for (size_t index = 0; index < first.properties.size(); ++index) {
    const auto at = [&](size_t i) -> const Probabilities::Property & { return records[i].properties[index]; };
    const std::string &name = at(0).name;
    const bool timed = !std::isnan(at(0).expectedTime.low);
    Section &section = report.sections.emplace_back(Section{name});
    for (size_t row = 0; row <= records.size(); ++row) {
      std::vector<std::string> &cells = section.table.emplace_back();
      if (sweep)
        cells = row == 0 ? sweep->names() : sweep->values(row - 1);
      const auto add = [&](const std::string &what, rt::Interval Probabilities::Property::*field) {
        cells.push_back(row == 0 ? "least " + what : spellExtreme((at(row - 1).*field).low));
        cells.push_back(row == 0 ? "greatest " + what : spellExtreme((at(row - 1).*field).high));
      };
      add("probability", &Probabilities::Property::probability);
      if (timed)
        add("expected time", &Probabilities::Property::expectedTime);
    }
    if (!sweep) {
      const rt::Interval range = at(0).probability;
      section.plots.push_back({name + ": probability",
                               {.labels = {"least", "greatest"}},
                               {.covers = {0, 1}},
                               {{"", Curve::Style::Marks, {{0, range.low}, {1, range.high}}}}});
      continue;
    }
    section.plots.push_back(
        plotExtremes(*sweep, name + ": probability", "probability", [&](size_t i) { return at(i).probability; }));
    if (timed)
      section.plots.push_back(
          plotExtremes(*sweep, name + ": expected time", "time", [&](size_t i) { return at(i).expectedTime; }));
  }
  return report;
}

} // namespace aptc::view
