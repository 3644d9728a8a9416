#include "ExactNumbers.h"

#include "aptc/Runtime/Values.h"

#include <numeric>

namespace aptc {

std::optional<Fraction> exactQuotient(rt::Wide numerator, rt::Wide denominator) {
  if (denominator == 0)
    return std::nullopt;
  const Fraction result(numerator, denominator);
  const bool fits = result.numerator >= INT64_MIN && result.numerator <= INT64_MAX && result.denominator <= INT64_MAX;
  return fits ? std::optional(result) : std::nullopt;
}

std::optional<Fraction> parseExact(std::string_view text, bool negative) {
  try {
    const std::optional<Fraction> value = Fraction::parse(text);
    return value ? exactQuotient(negative ? -value->numerator : value->numerator, value->denominator) : std::nullopt;
  } catch (const rt::ParseError &) {
    return std::nullopt;
  }
}

std::optional<Fraction> add(Fraction a, Fraction b) {
  return exactQuotient(a.numerator * b.denominator + b.numerator * a.denominator, a.denominator * b.denominator);
}

std::optional<Fraction> subtract(Fraction a, Fraction b) {
  return exactQuotient(a.numerator * b.denominator - b.numerator * a.denominator, a.denominator * b.denominator);
}

std::optional<Fraction> multiply(Fraction a, Fraction b) {
  return exactQuotient(a.numerator * b.numerator, a.denominator * b.denominator);
}

std::optional<Fraction> divide(Fraction a, Fraction b) {
  return exactQuotient(a.numerator * b.denominator, a.denominator * b.numerator);
}

std::optional<Fraction> commonMeasure(Fraction a, Fraction b) {
  const auto size = [](rt::Wide value) { return static_cast<uint64_t>(value < 0 ? -value : value); };
  return exactQuotient(std::gcd(size(a.numerator), size(b.numerator)),
                       a.denominator / std::gcd(size(a.denominator), size(b.denominator)) * b.denominator);
}

bool isLess(Fraction a, Fraction b) {
  return a.numerator * b.denominator < b.numerator * a.denominator;
}

} // namespace aptc
