#include "aptc/Runtime/ValueText.h"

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

} // namespace

std::string_view withoutSpaces(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

void TimeText::operator()(TextSink &out) const {
  if (time == Never)
    out.print("inf");
  else
    Fraction(Wide{time} * tick.numerator, tick.denominator).write(out);
}

std::optional<Fraction> readNanoseconds(std::string_view text, Complaint &complain) {
  for (const Unit &unit : Units) {
    if (!text.ends_with(unit.name))
      continue;
    if (const auto amount = Fraction::parse(withoutSpaces(text.substr(0, text.size() - unit.name.size())), complain))
      return amount->times(Fraction(unit.nanoseconds), complain);
  }
  return std::nullopt;
}

Ticks readTime(const TimeScale &scale, std::string_view text, Rounding rounding, Complaint &complain) {
  text = withoutSpaces(text);
  std::optional<Fraction> units = Fraction::parse(text, complain);
  if (const auto nanoseconds = readNanoseconds(text, complain))
    units = nanoseconds->over(Fraction(scale.unitNanoseconds), complain);
  if (!units)
    complain(Quoted{text}, " is not a time, such as 2, 0.5, 1/3 or 250ms");
  if (units->numerator < 0)
    complain("the time ", Quoted{text}, " is negative");

  const Fraction ticks = units->over(Fraction(scale.tick.numerator, scale.tick.denominator), complain);
  if (!ticks.isWhole() && rounding == Rounding::Exact) {
    if (scale.discrete)
      complain(Quoted{text}, " is not a whole number of time units, as discrete time needs");
    complain(Quoted{text}, " is not a multiple of the resolution, ", TimeText{scale.tick, 1});
  }
  const Wide whole = ticks.numerator / ticks.denominator + (!ticks.isWhole() && rounding == Rounding::Up);
  if (whole >= Never)
    complain("the time ", Quoted{text}, " is past the greatest, ", TimeText{scale.tick, Never - 1});
  return static_cast<Ticks>(whole);
}

} // namespace aptc::rt
