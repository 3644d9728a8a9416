#include "aptc/Probability/Report.h"

#include "aptc/Runtime/Json.h"

#include <fmt/core.h>

#include <cmath>

namespace aptc::probability {
namespace {

/// What rounding to a double may add to an error, as a program that reads the JSON will do.
constexpr Real ReadingError = 1e-15L;

bool isExact(Bounds bounds) {
  return bounds.low == bounds.high && (bounds.low == 0 || bounds.low == 1 || std::isinf(bounds.low));
}

/// The greatest relative error of some figures, rounded up to one digit.
std::string spellError(std::initializer_list<Extremes> figures) {
  Real error = 0;
  for (const Extremes &extremes : figures)
    for (const Bounds bounds : {extremes.least, extremes.greatest})
      error = std::max(error, isExact(bounds) ? 0 : bounds.error() + ReadingError);
  if (error == 0 || std::isinf(error))
    return error == 0 ? "0" : "null";
  const Real unit = std::pow(10.0L, std::floor(std::log10(error)));
  return fmt::format("{:.1g}", std::ceil(error / unit) * unit);
}

Extremes timeOf(const Report &report, const Solution &solution) {
  const Extremes ticks = solution.expectedTime.value_or(Extremes{});
  return {inUnits(report.subject.model, ticks.least), inUnits(report.subject.model, ticks.greatest)};
}

uint64_t mostStates(const Report &report) {
  uint64_t states = 0;
  for (const Answer &answer : report.answers)
    states = std::max(states, answer.states);
  return states;
}

/// Spells figures for people, with a few more digits than the tolerance calls for.
class Figures {
public:
  explicit Figures(const Report &report)
      : tolerance(report.tolerance), digits(3 - static_cast<int>(std::round(std::log10(tolerance)))) {}

  [[nodiscard]] std::string number(Bounds bounds) const {
    if (bounds.error() <= tolerance)
      return std::isinf(bounds.low) ? "infinite" : spell(bounds, digits);
    return bounds.low == 0 ? fmt::format("under {:.2g}", 1.1L * bounds.high)
                           : fmt::format("[{:.9g}, {:.9g}]", bounds.low, bounds.high);
  }
  /// Only what is certain reads as 1.
  [[nodiscard]] std::string probability(Bounds bounds, Bounds rest) const {
    const std::string text = number(bounds);
    return text != "1" || rest.high == 0 ? text : rest.low == 0 ? "nearly 1" : "1 - " + number(rest);
  }

private:
  Real tolerance;
  int digits;
};

std::string describeAnswer(const Report &report, const Answer &answer) {
  std::string text = fmt::format("property {}", answer.property->name);
  if (!answer.solution)
    return fmt::format("{}: inconclusive: {}\n", text, answer.reason);
  const Solution &solution = *answer.solution;
  const Figures figures(report);
  const Extremes time = timeOf(report, solution);
  std::vector<std::array<std::string, 3>> rows{{text + ":", "least", "greatest"}};
  const auto addProbability = [&](const char *title, const Extremes &own, const Extremes &rest) {
    rows.push_back(
        {title, figures.probability(own.least, rest.greatest), figures.probability(own.greatest, rest.least)});
  };
  addProbability("  holds", solution.holds, solution.fails);
  addProbability("  fails", solution.fails, solution.holds);
  if (solution.expectedTime)
    rows.push_back({"  expected time", figures.number(time.least), figures.number(time.greatest)});
  std::array<size_t, 2> widths{};
  for (const auto &row : rows)
    widths = {std::max(widths[0], row[0].size()), std::max(widths[1], row[1].size())};
  text.clear();
  for (const auto &row : rows)
    text += fmt::format("{:{}}  {:{}}  {}\n", row[0], widths[0], row[1], widths[1], row[2]);
  if (solution.timelocks)
    text += "  note: a run can timelock, which ends it; aptc explore shows how\n";
  if (solution.mustFreeze)
    text += "  note: no adversary can avoid runs that take steps for ever at one instant, so those count as ended\n";
  if (solution.barsChoices)
    text +=
        "  note: choices that risk steps for ever at one instant were barred; a simulator can take them, so its odds "
        "may lie outside these\n";
  return answer.reason.empty() ? text : text + fmt::format("  inconclusive: {}\n", answer.reason);
}

std::string rangeAsJson(const Extremes &extremes) {
  const auto number = [](Bounds bounds) { return std::isinf(bounds.high) ? "null" : spell(bounds); };
  return fmt::format(R"("min":{},"max":{})", number(extremes.least), number(extremes.greatest));
}

std::string answerAsJson(const Report &report, const Answer &answer) {
  std::string text;
  if (const std::optional<Solution> &solution = answer.solution) {
    const Extremes time = timeOf(report, *solution);
    text = fmt::format(R"({},"error":{},)", rangeAsJson(solution->holds), spellError({solution->holds, time}));
    if (solution->expectedTime)
      text += fmt::format(R"("expected_time":{{{}}},)", rangeAsJson(time));
    text +=
        fmt::format(R"("fails":{{{},"error":{}}},"timelocks":{},"zeno":{},)", rangeAsJson(solution->fails),
                    spellError({solution->fails}), solution->timelocks, solution->mustFreeze || solution->barsChoices);
  }
  if (!answer.reason.empty())
    text += fmt::format(R"("inconclusive":true,"reason":{},)", rt::jsonString(answer.reason));
  return fmt::format(R"({}:{{{}"states":{}}})", rt::jsonString(answer.property->name), text, answer.states);
}

} // namespace

bool isConclusive(std::span<const Answer> answers) {
  return std::ranges::all_of(answers, [](const Answer &answer) { return answer.reason.empty(); });
}

std::string spell(Bounds bounds, int mostDigits) {
  const Real middle = bounds.low == 0 ? bounds.high : bounds.low + (bounds.high - bounds.low) / 2;
  for (int digits = 1;; ++digits) {
    const Real rounded = std::strtold(fmt::format("{:.{}e}", middle, digits - 1).c_str(), nullptr);
    if (digits < mostDigits && (rounded < bounds.low || rounded > bounds.high))
      continue;
    // A round time reads better in full than with an exponent.
    const bool isWhole = rounded >= 1 && rounded < 1e10L && rounded == std::floor(rounded);
    return isWhole ? fmt::format("{:.0f}", rounded) : fmt::format("{:.{}g}", rounded, digits);
  }
}

Bounds inUnits(const rt::Model &model, Bounds ticks) {
  if (model.tickNumerator == model.tickDenominator)
    return ticks;
  const Real tick = static_cast<Real>(model.tickNumerator) / static_cast<Real>(model.tickDenominator);
  return {ticks.low * tick * (1 - 4 * LDBL_EPSILON), ticks.high * tick * (1 + 4 * LDBL_EPSILON)};
}

std::string describe(const Report &report) {
  std::string text = fmt::format("{}states: {}\n", report.gridLine, mostStates(report));
  for (const Answer &answer : report.answers)
    text += describeAnswer(report, answer);
  if (!isConclusive(report.answers))
    return text + "inconclusive\n";
  return text + fmt::format("solved to a relative error of {:g}{}\n", report.tolerance,
                            report.exact ? "" : ", for adversaries that act on the grid only");
}

std::string describeInOneLine(const Report &report, const verify::SweepPoint &point) {
  const Figures figures(report);
  const auto range = [](const std::string &least, const std::string &greatest) {
    return least == greatest ? least : least + " to " + greatest;
  };
  std::string text;
  for (const auto &[name, value] : point.settings)
    text += fmt::format("{}{}={}", text.empty() ? "" : " ", name, value);
  for (const Answer &answer : report.answers) {
    text += fmt::format("{} {} ", &answer == report.answers.data() ? ":" : ";", answer.property->name);
    if (!answer.reason.empty()) {
      text += "is inconclusive: " + answer.reason;
      continue;
    }
    const Solution &solution = *answer.solution;
    const bool isNever = answer.property->kind == PropertyKind::Never;
    const Extremes &own = isNever ? solution.fails : solution.holds;
    const Extremes &rest = isNever ? solution.holds : solution.fails;
    text += (isNever ? "fails " : "holds ") +
            range(figures.probability(own.least, rest.greatest), figures.probability(own.greatest, rest.least));
    if (const Extremes time = timeOf(report, solution); solution.expectedTime)
      text += ", expected time " + range(figures.number(time.least), figures.number(time.greatest));
    text += solution.barsChoices ? " (with zeno choices barred)" : "";
  }
  return text + (report.exact ? "\n" : fmt::format(" (on the grid of {})\n", rt::spellTime(report.subject.model, 1)));
}

std::string describeAsJson(const Report &report, const verify::SweepPoint &point) {
  const auto append = [](std::string &list, const std::string &item) { list += (list.empty() ? "" : ",") + item; };
  std::string properties;
  for (const Answer &answer : report.answers)
    append(properties, answerAsJson(report, answer));
  std::string text = fmt::format(R"({{"states":{},"properties":{{{}}},"verdict":"{}","exact":{})", mostStates(report),
                                 properties, isConclusive(report.answers) ? "solved" : "inconclusive", report.exact);
  if (!report.gridLine.empty())
    text += ",\"grid\":" + rt::spellTimeAsNumber(rt::tickOf(report.subject.model), 1);
  std::string params;
  std::string swept;
  for (const auto &[name, value] : point.settings) {
    append(params, rt::jsonString(name) + ":" + rt::jsonString(value));
    append(swept, rt::jsonString(name));
  }
  return text + (point.count > 1 ? fmt::format(",\"params\":{{{}}},\"swept\":[{}]}}\n", params, swept) : "}\n");
}

} // namespace aptc::probability
