#pragma once

#include "aptc/Runtime/TextSink.h"

#include <optional>
#include <string>
#include <string_view>

namespace aptc::rt {

using Wide = __int128;

/// An exact number in lowest terms, with a positive denominator. When arithmetic overflows, a member that is given a
/// Complaint makes it, and the others throw ParseError.
struct Fraction {
  Fraction(Wide numerator = 0, Wide denominator = 1);

  /// `-2`, `0.25`, `1e-3` or `1/3`.
  static std::optional<Fraction> parse(std::string_view text);
  static std::optional<Fraction> parse(std::string_view text, Complaint &complain);

  [[nodiscard]] Fraction plus(const Fraction &other, Complaint &complain) const;
  [[nodiscard]] Fraction times(const Fraction &other, Complaint &complain) const;
  [[nodiscard]] Fraction over(const Fraction &other, Complaint &complain) const;
  Fraction operator+(const Fraction &other) const;
  Fraction operator-(const Fraction &other) const;
  Fraction operator*(const Fraction &other) const;
  Fraction operator/(const Fraction &other) const;
  bool operator==(const Fraction &) const = default;

  [[nodiscard]] Wide floor() const { return numerator / denominator - (numerator % denominator < 0 ? 1 : 0); }
  [[nodiscard]] bool isWhole() const { return denominator == 1; }
  /// Whether its decimal expansion ends.
  [[nodiscard]] bool isDecimal() const;
  /// The nearest double.
  [[nodiscard]] double toDouble() const;
  /// A decimal if there is one, and otherwise `n/d`.
  [[nodiscard]] std::string spell() const;
  void write(TextSink &out) const;

  Wide numerator;
  Wide denominator;
};

} // namespace aptc::rt
