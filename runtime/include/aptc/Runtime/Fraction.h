#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace aptc::rt {

using Wide = __int128;

/// An exact number in lowest terms, with a positive denominator. Arithmetic throws ParseError when it overflows.
struct Fraction {
  explicit Fraction(Wide numerator = 0, Wide denominator = 1);

  /// `-2`, `0.25`, `1e-3` or `1/3`.
  static std::optional<Fraction> parse(std::string_view text);

  Fraction operator+(const Fraction &other) const;
  Fraction operator-(const Fraction &other) const;
  Fraction operator*(const Fraction &other) const;
  Fraction operator/(const Fraction &other) const;

  [[nodiscard]] bool isWhole() const { return denominator == 1; }
  /// Whether its decimal expansion ends.
  [[nodiscard]] bool isDecimal() const;
  [[nodiscard]] double toDouble() const;
  /// A decimal if there is one, and otherwise `n/d`.
  [[nodiscard]] std::string spell() const;

  Wide numerator;
  Wide denominator;
};

} // namespace aptc::rt
