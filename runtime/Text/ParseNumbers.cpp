// Times, durations and ranges, read exactly.

#include "aptc/Runtime/StringSink.h"
#include "aptc/Runtime/ValueText.h"

namespace aptc::rt {

Ticks parseTime(const Model &model, std::string_view text, Rounding rounding) {
  ThrowingComplaint complain;
  return readTime(timeScaleOf(model), text, rounding, complain);
}

int64_t parseDuration(std::string_view text) {
  ThrowingComplaint complain;
  const std::optional<Fraction> nanoseconds = readNanoseconds(withoutSpaces(text), complain);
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
  const auto first = Fraction::parse(withoutSpaces(text.substr(0, dots)));
  const auto last = Fraction::parse(withoutSpaces(rest.substr(0, colon)));
  const auto step =
      colon == std::string_view::npos ? Fraction(1) : Fraction::parse(withoutSpaces(rest.substr(colon + 1)));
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
