#include "aptc/Runtime/Fraction.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <charconv>
#include <utility>

namespace aptc::rt {
namespace {

/// Keeps ten times any number, and its negation, in range.
constexpr Wide Limit = Wide{1} << 123;

Wide magnitude(Wide value) {
  return value < 0 ? -value : value;
}

Wide greatestCommonDivisor(Wide a, Wide b) {
  while (b != 0)
    a = std::exchange(b, a % b);
  return magnitude(a);
}

Wide product(Wide a, Wide b) {
  if (a != 0 && magnitude(b) > Limit / magnitude(a))
    throw ParseError("the number is too large or has too many digits");
  return a * b;
}

std::string spellWhole(Wide value) {
  std::string digits;
  do {
    digits += static_cast<char>('0' + static_cast<int>(value % 10));
    value /= 10;
  } while (value != 0);
  std::ranges::reverse(digits);
  return digits;
}

std::optional<Fraction> parseDecimal(std::string_view text) {
  const bool negative = text.starts_with('-');
  text.remove_prefix(negative || text.starts_with('+'));

  int16_t exponent = 0;
  if (const size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    std::string_view digits = text.substr(mark + 1);
    digits.remove_prefix(digits.starts_with('+'));
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), exponent);
    if (error != std::errc() || end != digits.data() + digits.size())
      return std::nullopt;
    text = text.substr(0, mark);
  }

  Wide numerator = 0;
  Wide denominator = 1;
  bool afterPoint = false;
  for (const char letter : text) {
    if (letter == '.' && !afterPoint) {
      afterPoint = true;
      continue;
    }
    if (letter < '0' || letter > '9')
      return std::nullopt;
    numerator = product(numerator, 10) + (letter - '0');
    denominator = product(denominator, afterPoint ? 10 : 1);
  }
  if (text.empty() || text == ".")
    return std::nullopt;
  for (; exponent > 0; --exponent)
    numerator = product(numerator, 10);
  for (; exponent < 0; ++exponent)
    denominator = product(denominator, 10);
  return Fraction(negative ? -numerator : numerator, denominator);
}

} // namespace

Fraction::Fraction(Wide numerator, Wide denominator) {
  const Wide divisor = greatestCommonDivisor(numerator, denominator) * (denominator < 0 ? -1 : 1);
  this->numerator = numerator / divisor;
  this->denominator = denominator / divisor;
}

std::optional<Fraction> Fraction::parse(std::string_view text) {
  const size_t slash = text.find('/');
  const std::optional<Fraction> dividend = parseDecimal(text.substr(0, slash));
  if (!dividend || slash == std::string_view::npos)
    return dividend;
  const std::optional<Fraction> divisor = parseDecimal(text.substr(slash + 1));
  if (!divisor || divisor->numerator == 0)
    return std::nullopt;
  return *dividend / *divisor;
}

Fraction Fraction::operator+(const Fraction &other) const {
  const Wide shared = greatestCommonDivisor(denominator, other.denominator);
  return Fraction(product(numerator, other.denominator / shared) + product(other.numerator, denominator / shared),
                  product(denominator / shared, other.denominator));
}

Fraction Fraction::operator-(const Fraction &other) const {
  return *this + Fraction(-other.numerator, other.denominator);
}

Fraction Fraction::operator*(const Fraction &other) const {
  const Fraction left(numerator, other.denominator);
  const Fraction right(other.numerator, denominator);
  return Fraction(product(left.numerator, right.numerator), product(left.denominator, right.denominator));
}

Fraction Fraction::operator/(const Fraction &other) const {
  return *this * Fraction(other.denominator, other.numerator);
}

bool Fraction::isDecimal() const {
  Wide rest = denominator;
  for (const int factor : {2, 5})
    while (rest % factor == 0)
      rest /= factor;
  return rest == 1;
}

double Fraction::toDouble() const {
  return static_cast<double>(numerator) / static_cast<double>(denominator);
}

std::string Fraction::spell() const {
  std::string text = numerator < 0 ? "-" : "";
  if (!isDecimal())
    return text + spellWhole(magnitude(numerator)) + "/" + spellWhole(denominator);
  text += spellWhole(magnitude(numerator) / denominator);
  Wide rest = magnitude(numerator) % denominator;
  if (rest != 0)
    text += '.';
  for (; rest != 0; rest = rest * 10 % denominator)
    text += static_cast<char>('0' + static_cast<int>(rest * 10 / denominator));
  return text;
}

} // namespace aptc::rt
