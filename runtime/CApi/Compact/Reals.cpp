// Reals as text, exactly as std::to_chars and std::from_chars have them, but from the C library alone. The text that
// goes to strtod has no decimal point and that of snprintf is ignored, because the program's locale may have changed
// it.

#include "aptc/Runtime/CompactModel.h"

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace aptc::rt::compact {
namespace {

/// `digits` times ten to the power of `exponent`.
struct Decimal {
  unsigned long long digits = 0;
  int exponent = 0;

  [[nodiscard]] double value() const {
    char text[48];
    std::snprintf(text, sizeof text, "%llue%d", digits, exponent);
    return std::strtod(text, nullptr);
  }
};

bool isDigit(char letter) {
  return letter >= '0' && letter <= '9';
}

Decimal roundedTo(int places, double value) {
  char text[48];
  std::snprintf(text, sizeof text, "%.*e", places, value);
  Decimal decimal;
  const char *letter = text;
  for (; *letter != 'e'; ++letter)
    if (isDigit(*letter))
      decimal.digits = decimal.digits * 10 + (*letter - '0');
  decimal.exponent = static_cast<int>(std::strtol(letter + 1, nullptr, 10)) - places;
  return decimal;
}

/// The decimal with the fewest digits that reads back as `value`, which is positive.
Decimal shortest(double value) {
  Decimal decimal;
  // Any decimal of 15 digits survives the trip through a normal double, so shorter ones need not be tried.
  for (int places = std::isnormal(value) ? 14 : 0; places <= 16; ++places) {
    decimal = roundedTo(places, value);
    // At a power of two, more decimals above than below read back as the value, so the nearest may not be among them.
    if (decimal.value() < value)
      ++decimal.digits;
    if (decimal.value() == value)
      break;
  }
  for (; decimal.digits % 10 == 0; decimal.digits /= 10)
    ++decimal.exponent;
  return decimal;
}

} // namespace

void writeReal(TextSink &out, const Facts &, double value) {
  if (std::signbit(value))
    out.print('-');
  value = std::fabs(value);
  if (value == 0 || !std::isfinite(value))
    return out.print(value == 0 ? "0" : std::isnan(value) ? "nan" : "inf");

  const Decimal decimal = shortest(value);
  char text[24];
  const int count = std::snprintf(text, sizeof text, "%llu", decimal.digits);
  const std::string_view digits(text, count);
  const int beforePoint = count + decimal.exponent;
  const int power = std::abs(beforePoint - 1);
  const int scientificLength = count + (count > 1) + (power >= 100 ? 5 : 4);
  const int fixedLength = decimal.exponent >= 0 ? beforePoint : beforePoint > 0 ? count + 1 : 2 - decimal.exponent;
  if (scientificLength < fixedLength) {
    out.print(digits[0], count > 1 ? "." : "", digits.substr(1), beforePoint > 0 ? "e+" : "e-", power < 10 ? "0" : "",
              power);
  } else if (decimal.exponent >= 0) {
    writeDigits(out, static_cast<unsigned __int128>(value));
  } else if (beforePoint > 0) {
    out.print(digits.substr(0, beforePoint), '.', digits.substr(beforePoint));
  } else {
    out.print(std::string_view("0.0000").substr(0, 2 - beforePoint), digits);
  }
}

std::optional<double> readReal(const Facts &, std::string_view text) {
  // Digits beyond these cannot change the nearest double, except by not all being zero.
  constexpr size_t MostDigits = 780;
  constexpr long LargestPower = 1'000'000'000;
  const auto accept = [&text](char mark) {
    const bool found = text.starts_with(mark);
    text.remove_prefix(found);
    return found;
  };

  const bool negative = accept('-');
  char plain[MostDigits + 24];
  size_t count = 0;
  long exponent = 0;
  bool anyDigit = false;
  for (bool afterPoint = false; !text.empty() && (isDigit(text[0]) || (text[0] == '.' && !afterPoint));
       text.remove_prefix(1)) {
    if (text[0] == '.') {
      afterPoint = true;
      continue;
    }
    anyDigit = true;
    exponent -= afterPoint;
    if (count == MostDigits) {
      ++exponent;
      plain[count - 1] = text[0] == '0' ? plain[count - 1] : '1';
    } else if (count > 0 || text[0] != '0') {
      plain[count++] = text[0];
    }
  }
  if (accept('e') || accept('E')) {
    const bool below = !accept('+') && accept('-');
    anyDigit = anyDigit && !text.empty();
    long power = 0;
    for (; !text.empty() && isDigit(text[0]); text.remove_prefix(1))
      power = std::min(power * 10 + (text[0] - '0'), LargestPower);
    exponent += below ? -power : power;
  }
  if (!anyDigit || !text.empty())
    return std::nullopt;

  std::snprintf(plain + count, sizeof plain - count, "e%ld", exponent);
  const double value = count == 0 ? 0 : std::strtod(plain, nullptr);
  if (count > 0 && (value == 0 || !std::isfinite(value)))
    return std::nullopt;
  return negative ? -value : value;
}

} // namespace aptc::rt::compact
