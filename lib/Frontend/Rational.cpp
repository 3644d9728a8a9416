#include "Rational.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <utility>

namespace aptc {
namespace {

using Wide = __int128;

constexpr int MaxDigits = 37; ///< Any number of this many digits fits in a Wide.

Wide magnitude(Wide value) {
  return value < 0 ? -value : value;
}

Wide gcd(Wide a, Wide b) {
  while (b != 0)
    a = std::exchange(b, a % b);
  return magnitude(a);
}

} // namespace

std::optional<Rational> Rational::make(Wide numerator, Wide denominator) {
  if (denominator == 0)
    return std::nullopt;
  if (denominator != 1) {
    const Wide common = gcd(numerator, denominator) * (denominator < 0 ? -1 : 1);
    numerator /= common;
    denominator /= common;
  }
  if (numerator < INT64_MIN || numerator > INT64_MAX || denominator > INT64_MAX)
    return std::nullopt;
  return Rational{static_cast<int64_t>(numerator), static_cast<int64_t>(denominator)};
}

std::optional<Rational> Rational::parse(std::string_view text, bool negative) {
  int64_t exponent = 0;
  if (const size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    int32_t written = 0;
    if (std::from_chars(&text[mark + (text[mark + 1] == '+' ? 2 : 1)], text.end(), written).ec != std::errc())
      return std::nullopt;
    exponent = written;
    text = text.substr(0, mark);
  }
  std::string digits(text);
  if (const size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    exponent -= static_cast<int64_t>(digits.size() - point);
  }
  for (; digits.ends_with('0'); digits.pop_back())
    ++exponent;
  digits.erase(0, digits.find_first_not_of('0'));
  if (digits.empty())
    return Rational{};
  if (std::ssize(digits) + std::max<int64_t>(exponent, 0) > MaxDigits || exponent < -MaxDigits)
    return std::nullopt;

  Wide numerator = 0;
  Wide denominator = 1;
  for (const char digit : digits)
    numerator = numerator * 10 + (digit - '0');
  for (int64_t i = 0; i < std::abs(exponent); ++i)
    (exponent < 0 ? denominator : numerator) *= 10;
  return make(negative ? -numerator : numerator, denominator);
}

int64_t Rational::floor() const {
  return numerator / denominator - (numerator % denominator < 0 ? 1 : 0);
}

double Rational::toReal() const {
  // A quotient of over 60 bits, made odd if inexact, rounds to 53 bits as the exact one does.
  const int shift = 126 - static_cast<int>(std::bit_width(static_cast<uint64_t>(magnitude(numerator))));
  const Wide scaled = magnitude(numerator) << shift;
  const Wide quotient = scaled / denominator | (scaled % denominator != 0 ? 1 : 0);
  return std::ldexp(static_cast<double>(numerator < 0 ? -quotient : quotient), -shift);
}

std::string Rational::toString() const {
  return isWhole() ? std::to_string(numerator) : rt::spellTime({1, denominator}, numerator);
}

std::strong_ordering Rational::operator<=>(const Rational &other) const {
  return Wide{numerator} * other.denominator <=> Wide{other.numerator} * denominator;
}

std::optional<Rational> add(Rational a, Rational b) {
  return Rational::make(Wide{a.numerator} * b.denominator + Wide{b.numerator} * a.denominator,
                        Wide{a.denominator} * b.denominator);
}

std::optional<Rational> subtract(Rational a, Rational b) {
  return Rational::make(Wide{a.numerator} * b.denominator - Wide{b.numerator} * a.denominator,
                        Wide{a.denominator} * b.denominator);
}

std::optional<Rational> multiply(Rational a, Rational b) {
  return Rational::make(Wide{a.numerator} * b.numerator, Wide{a.denominator} * b.denominator);
}

std::optional<Rational> divide(Rational a, Rational b) {
  return Rational::make(Wide{a.numerator} * b.denominator, Wide{a.denominator} * b.numerator);
}

std::optional<Rational> commonMeasure(Rational a, Rational b) {
  return Rational::make(gcd(Wide{a.numerator} * b.denominator, Wide{b.numerator} * a.denominator),
                        Wide{a.denominator} * b.denominator);
}

} // namespace aptc
