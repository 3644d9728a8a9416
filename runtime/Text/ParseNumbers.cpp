// Times, durations and ranges, read exactly.

#include "aptc/Runtime/Fraction.h"
#include "aptc/Runtime/Values.h"

namespace aptc::rt {
namespace {

struct Unit {
  std::string_view name;
  int64_t nanoseconds;
};

/// `s` comes after the names that end in it.
constexpr Unit Units[] = {{"ns", 1},
                          {"us", 1'000},
                          {"µs", 1'000},
                          {"ms", 1'000'000},
                          {"s", 1'000'000'000},
                          {"min", 60'000'000'000},
                          {"h", 3'600'000'000'000}};

std::string_view trimmed(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

std::optional<Fraction> parseNanoseconds(std::string_view text) {
  for (const Unit &unit : Units) {
    if (!text.ends_with(unit.name))
      continue;
    if (const auto amount = Fraction::parse(trimmed(text.substr(0, text.size() - unit.name.size()))))
      return *amount * Fraction(unit.nanoseconds);
  }
  return std::nullopt;
}

} // namespace

Ticks parseTime(const Model &model, std::string_view text, Rounding rounding) {
  text = trimmed(text);
  std::optional<Fraction> units = Fraction::parse(text);
  if (const auto nanoseconds = parseNanoseconds(text))
    units = *nanoseconds / Fraction(model.unitNanoseconds);
  if (!units)
    throw ParseError(inQuotes(text) + " is not a time, such as 2, 0.5, 1/3 or 250ms");
  if (units->numerator < 0)
    throw ParseError("the time " + inQuotes(text) + " is negative");

  const Fraction ticks = *units / Fraction(model.tickNumerator, model.tickDenominator);
  if (!ticks.isWhole() && rounding == Rounding::Exact) {
    if (model.discrete)
      throw ParseError(inQuotes(text) + " is not a whole number of time units, as discrete time needs");
    throw ParseError(inQuotes(text) + " is not a multiple of the resolution, " + spellTime(model, 1));
  }
  const Wide whole = ticks.numerator / ticks.denominator + (!ticks.isWhole() && rounding == Rounding::Up);
  if (whole >= Never)
    throw ParseError("the time " + inQuotes(text) + " is past the greatest, " + spellTime(model, Never - 1));
  return static_cast<Ticks>(whole);
}

int64_t parseDuration(std::string_view text) {
  const std::optional<Fraction> nanoseconds = parseNanoseconds(trimmed(text));
  if (!nanoseconds || nanoseconds->numerator < 0)
    throw ParseError(inQuotes(text) + " is not a duration with a unit, such as 500us, 2ms or 1.5s");
  const Wide whole = nanoseconds->numerator / nanoseconds->denominator;
  if (whole > INT64_MAX)
    throw ParseError("the duration " + inQuotes(text) + " is too long");
  return static_cast<int64_t>(whole);
}

std::vector<std::string> expandRange(std::string_view text, size_t limit) {
  const size_t dots = text.find("..");
  if (dots == std::string_view::npos)
    return {std::string(text)};
  const std::string_view rest = text.substr(dots + 2);
  const size_t colon = rest.find(':');
  const auto first = Fraction::parse(trimmed(text.substr(0, dots)));
  const auto last = Fraction::parse(trimmed(rest.substr(0, colon)));
  const auto step = colon == std::string_view::npos ? Fraction(1) : Fraction::parse(trimmed(rest.substr(colon + 1)));
  if (!first || !last || !step || step->numerator <= 0)
    throw ParseError(inQuotes(text) + " is not a range, such as 1..5 or 0.1..0.5:0.1");

  std::vector<std::string> values;
  for (Fraction value = *first; (*last - value).numerator >= 0; value = value + *step) {
    if (values.size() == limit)
      throw ParseError("the range " + inQuotes(text) + " has more than " + std::to_string(limit) + " values");
    values.push_back(value.spell());
  }
  if (values.empty())
    throw ParseError("the range " + inQuotes(text) + " is empty");
  return values;
}

} // namespace aptc::rt
