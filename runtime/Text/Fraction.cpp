#include "aptc/Runtime/Fraction.h"

#include <charconv>
#include <cmath>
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

Wide product(Wide a, Wide b, Complaint &complain) {
  if (a != 0 && magnitude(b) > Limit / magnitude(a))
    complain("the number is too large or has too many digits");
  return a * b;
}

std::optional<Fraction> parseDecimal(std::string_view text, Complaint &complain) {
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

  // Zeros at the end of the decimals cost no digits.
  while (text.ends_with("00") && text.find('.') != std::string_view::npos)
    text.remove_suffix(1);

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
    numerator = product(numerator, 10, complain) + (letter - '0');
    denominator = product(denominator, afterPoint ? 10 : 1, complain);
  }
  if (text.empty() || text == ".")
    return std::nullopt;
  for (; exponent > 0; --exponent)
    numerator = product(numerator, 10, complain);
  for (; exponent < 0; ++exponent)
    denominator = product(denominator, 10, complain);
  return Fraction(negative ? -numerator : numerator, denominator);
}

} // namespace

Fraction::Fraction(Wide numerator, Wide denominator) {
  const Wide divisor = greatestCommonDivisor(numerator, denominator) * (denominator < 0 ? -1 : 1);
  this->numerator = numerator / divisor;
  this->denominator = denominator / divisor;
}

std::optional<Fraction> Fraction::parse(std::string_view text, Complaint &complain) {
  const size_t slash = text.find('/');
  const std::optional<Fraction> dividend = parseDecimal(text.substr(0, slash), complain);
  if (!dividend || slash == std::string_view::npos)
    return dividend;
  const std::optional<Fraction> divisor = parseDecimal(text.substr(slash + 1), complain);
  if (!divisor || divisor->numerator == 0)
    return std::nullopt;
  return dividend->over(*divisor, complain);
}

Fraction Fraction::plus(const Fraction &other, Complaint &complain) const {
  const Wide shared = greatestCommonDivisor(denominator, other.denominator);
  return Fraction(product(numerator, other.denominator / shared, complain) +
                      product(other.numerator, denominator / shared, complain),
                  product(denominator / shared, other.denominator, complain));
}

Fraction Fraction::times(const Fraction &other, Complaint &complain) const {
  const Fraction left(numerator, other.denominator);
  const Fraction right(other.numerator, denominator);
  return Fraction(product(left.numerator, right.numerator, complain),
                  product(left.denominator, right.denominator, complain));
}

Fraction Fraction::over(const Fraction &other, Complaint &complain) const {
  return times(Fraction(other.denominator, other.numerator), complain);
}

bool Fraction::isDecimal() const {
  Wide rest = denominator;
  for (const int factor : {2, 5})
    while (rest % factor == 0)
      rest /= factor;
  return rest == 1;
}

double Fraction::toDouble() const {
  constexpr Wide LargestExact = Wide{1} << 53;
  if (magnitude(numerator) <= LargestExact && denominator <= LargestExact)
    return static_cast<double>(numerator) / static_cast<double>(denominator);
  // Long division. A quotient of 63 bits, made odd if it is inexact, rounds to 53 bits as the exact one does.
  auto rest = static_cast<unsigned __int128>(magnitude(numerator));
  auto divisor = static_cast<unsigned __int128>(denominator);
  int exponent = 0;
  for (; rest < divisor; --exponent)
    rest *= 2;
  for (; rest / 2 >= divisor; ++exponent)
    divisor *= 2;
  int64_t quotient = 0;
  for (int bit = 0; bit < 63; ++bit) {
    quotient = 2 * quotient + (rest >= divisor ? 1 : 0);
    rest = 2 * (rest >= divisor ? rest - divisor : rest);
  }
  quotient |= rest != 0 ? 1 : 0;
  return std::ldexp(static_cast<double>(numerator < 0 ? -quotient : quotient), exponent - 62);
}

void Fraction::write(TextSink &out) const {
  if (numerator < 0)
    out.print('-');
  if (!isDecimal()) {
    writeDigits(out, magnitude(numerator));
    out.print('/');
    writeDigits(out, denominator);
    return;
  }
  writeDigits(out, magnitude(numerator) / denominator);
  Wide rest = magnitude(numerator) % denominator;
  if (rest != 0)
    out.print('.');
  for (; rest != 0; rest = rest * 10 % denominator)
    out.print(static_cast<char>('0' + static_cast<int>(rest * 10 / denominator)));
}

} // namespace aptc::rt
