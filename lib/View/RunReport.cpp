// A level or a held value over the time of one run. A trace has no types, so patterns are matched as text.

#include "Plots.h"
#include "Reports.h"
#include "Writers.h"
#include "aptc/Runtime/Figures.h"

#include <algorithm>

namespace aptc::view {
namespace {

/// `name` or `name(argument, ...)`. A struct in braces has no name, and its fields are its arguments.
struct Application {
  std::string name;
  std::vector<std::string> arguments;

  explicit Application(std::string text) {
    std::erase_if(text, [](char letter) { return letter == ' ' || letter == '\t'; });
    if (text.starts_with('{') && text.ends_with('}')) {
      for (const std::string &field : rt::splitList(std::string_view(text).substr(1, text.size() - 2)))
        arguments.push_back(field.substr(field.find(':') + 1));
      return;
    }
    const size_t open = text.find('(');
    name = text.substr(0, text.ends_with(')') ? open : std::string::npos);
    if (name.size() + 2 < text.size())
      arguments = rt::splitList(std::string_view(text).substr(open + 1, text.size() - open - 2));
  }

  [[nodiscard]] bool mentions(const std::string &word) const {
    return std::ranges::any_of(arguments, [&](auto &each) { return each == word || Application(each).mentions(word); });
  }
};

/// `[NAME =] level(A, B) [by v]`, or the same with `held(A, v)`.
struct TraceMeasure {
  std::string title;
  bool isLevel = false;
  std::vector<Application> patterns;
  std::string held; ///< The variable whose value is held.
  std::string by;

  explicit TraceMeasure(const std::string &text) : title(text) {
    std::string body = text;
    if (const size_t equals = body.find('='); equals < body.find('(')) {
      title = Application(body.substr(0, equals)).name;
      body.erase(0, equals + 1);
    }
    const size_t end = body.rfind(')') + 1;
    const std::string rest = Application(body.substr(end)).name;
    const Application measure(body.substr(0, end));
    isLevel = measure.name == "level";
    by = rest.substr(std::min<size_t>(2, rest.size()));
    if ((!isLevel && measure.name != "held") || measure.arguments.size() != 2 ||
        (!rest.empty() && (!rest.starts_with("by") || by.empty())))
      throw rt::ParseError(rt::inQuotes(text) + " is not level(A, B) or held(A, v), with or without 'by v'");
    patterns.emplace_back(measure.arguments[0]);
    if (isLevel)
      patterns.emplace_back(measure.arguments[1]);
    else
      held = measure.arguments[1];
    for (const Application &pattern : patterns)
      for (const std::string &variable : {held, by})
        if (!variable.empty() && !pattern.mentions(variable))
          throw rt::ParseError(rt::inQuotes(variable) + " is no argument of " + rt::inQuotes(pattern.name) + " in " +
                               rt::inQuotes(text));
  }
};

/// What one action does to a measure.
struct Effect {
  size_t pattern = 0;
  double amount = 0; ///< The change of a level, or the value to hold.
  std::string part;  ///< The value of `by`.
};

/// Notes in `effect` what the variables of the measure stand for.
bool fits(const TraceMeasure &measure, const Application &pattern, const Application &value, Effect &effect) {
  const bool isStruct = value.name.empty() && !pattern.arguments.empty();
  if ((value.name != pattern.name && !isStruct) ||
      (!pattern.arguments.empty() && pattern.arguments.size() != value.arguments.size()))
    return false;
  for (size_t i = 0; i < pattern.arguments.size(); ++i) {
    const std::string &wanted = pattern.arguments[i];
    const std::string &given = value.arguments[i];
    if (wanted == measure.by)
      effect.part = given;
    if (wanted == measure.held) {
      const std::optional<double> number = numberSpelt(given);
      if (!number)
        throw rt::ParseError(rt::inQuotes(measure.held) + " must be a number, but the trace has " +
                             rt::inQuotes(given));
      effect.amount = *number;
    }
    if (wanted != "_" && wanted != measure.by && wanted != measure.held && wanted != given &&
        !fits(measure, Application(wanted), Application(given), effect))
      return false;
  }
  return true;
}

std::optional<Effect> effectOf(const TraceMeasure &measure, size_t index, const Application &action) {
  Effect effect{index, index == 0 ? 1.0 : -1.0};
  return fits(measure, measure.patterns[index], action, effect) ? std::optional(effect) : std::nullopt;
}

/// A value over time: each point holds until the next, and the last point marks the end.
class Course {
public:
  explicit Course(bool isLevel) : isLevel(isLevel) {
    if (isLevel)
      points.push_back({0, 0});
  }

  void apply(double time, double amount) { points.push_back({time, isLevel ? points.back().y + amount : amount}); }

  void cut(double from, double until) {
    const auto later = std::ranges::upper_bound(points, from, {}, &Point::x);
    if (later != points.begin())
      points.erase(points.begin(), later - 1)->x = from;
    points.push_back({std::max(until, points.back().x), points.back().y});
  }

  [[nodiscard]] std::vector<std::string> cells(const std::string &name) const {
    const auto [least, greatest] = std::ranges::minmax(points, {}, &Point::y);
    return {name, rt::rounded(average()), rt::rounded(least.y), rt::rounded(greatest.y)};
  }

  [[nodiscard]] double average() const {
    double area = 0;
    for (size_t i = 1; i < points.size(); ++i)
      area += points[i - 1].y * (points[i].x - points[i - 1].x);
    return area / (points.back().x - points.front().x);
  }

  /// With more changes than `columns`, each column shows its average, in a band from its least to its greatest value.
  [[nodiscard]] Curve curve(size_t columns) const {
    const double start = points.front().x;
    const double width = (points.back().x - start) / static_cast<double>(columns);
    if (points.size() <= 4 * columns)
      return {"", Curve::Style::Steps, points};
    Curve curve;
    size_t next = 1;
    for (size_t column = 0; column < columns; ++column) {
      double time = start + width * static_cast<double>(column);
      const double end = time + width;
      Point summary{time + width / 2, 0, {points[next - 1].y, points[next - 1].y}};
      for (; next + 1 < points.size() && points[next].x <= end; time = points[next++].x) {
        summary.y += points[next - 1].y * (points[next].x - time) / width;
        summary.band = {std::min(summary.band.low, points[next].y), std::max(summary.band.high, points[next].y)};
      }
      summary.y = width > 0 ? summary.y + points[next - 1].y * (end - time) / width : points[next - 1].y;
      curve.points.push_back(summary);
    }
    return curve;
  }

private:
  bool isLevel;
  std::vector<Point> points;
};

/// For each label of the run.
std::vector<std::vector<Effect>> effectsOfLabels(const Run &run, const TraceMeasure &measure) {
  std::vector<std::vector<Effect>> effects;
  bool firstMatches = false;
  for (const Label &label : run.labels) {
    effects.emplace_back();
    for (size_t pattern = 0; pattern < measure.patterns.size(); ++pattern) {
      for (const std::string &action : label.actions) {
        if (std::optional<Effect> effect = effectOf(measure, pattern, Application(action))) {
          firstMatches |= pattern == 0;
          effects.back().push_back(std::move(*effect));
        }
      }
    }
  }
  if (!firstMatches)
    throw rt::ParseError("no step of the trace matches the first action of " + rt::inQuotes(measure.title) +
                         "; write _ for an argument that may have any value");
  return effects;
}

Section sectionOfCourse(const Run &run, const TraceMeasure &measure, double from) {
  const auto inUnits = [&](rt::Ticks ticks) {
    return static_cast<double>(ticks) * static_cast<double>(run.tick.numerator) /
           static_cast<double>(run.tick.denominator);
  };
  const std::vector<std::vector<Effect>> effects = effectsOfLabels(run, measure);
  Course all(measure.isLevel);
  std::map<std::string, Course, rt::ByValue> parts;
  bool falls = false;
  for (const Step &step : run.steps) {
    for (const Effect &effect : effects[step.label]) {
      falls |= effect.pattern == 1;
      all.apply(inUnits(step.time), effect.amount);
      if (!measure.by.empty())
        parts.try_emplace(effect.part, measure.isLevel).first->second.apply(inUnits(step.time), effect.amount);
    }
  }

  const double until = inUnits(run.end ? run.end->time : run.steps.back().time);
  all.cut(from, until);
  const Curve curve = all.curve(800);
  Section section{.title = measure.title, .table = {{"", "time average", "min", "max"}, all.cells("all")}};
  if (measure.isLevel && !falls)
    section.notes.emplace_back("No step matches the second action.");
  if (curve.style == Curve::Style::Line)
    section.notes.emplace_back("The line is the average over a short time, and the band its least and greatest value.");
  section.plots.push_back({measure.title + ", time average " + rt::rounded(all.average(), 4),
                           {"time, in units of " + spellUnit(run.header.unitNanoseconds)},
                           {.covers = {0}},
                           {curve}});
  for (auto &[value, course] : parts) {
    course.cut(from, until);
    section.table.push_back(course.cells(measure.by + "=" + value));
    if (section.multiples.size() < MostMultiples)
      section.multiples.push_back({measure.by + "=" + value, {}, {.covers = {0}}, {course.curve(200)}});
  }
  shareAxes(section.multiples);
  return section;
}

} // namespace

Report reportOnRun(const Run &run, std::span<const std::string> measures, double from) {
  std::vector<std::string> facts = run.header.settings;
  if (run.header.seed)
    facts.push_back("seed " + std::to_string(*run.header.seed));
  Report report{run.title(), fmt::to_string(fmt::join(facts, " · "))};
  for (const std::string &text : measures)
    report.sections.push_back(sectionOfCourse(run, TraceMeasure(text), from));
  return report;
}

} // namespace aptc::view
