#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace aptc {

/// An exact number in lowest terms, with a positive denominator. Operations give nothing if the result does not fit.
struct Rational {
  int64_t numerator = 0;
  int64_t denominator = 1;

  static std::optional<Rational> make(__int128 numerator, __int128 denominator);
  /// From a literal: `12`, `0.25`, `1e-3`.
  static std::optional<Rational> parse(std::string_view text, bool negative = false);

  [[nodiscard]] bool isWhole() const { return denominator == 1; }
  [[nodiscard]] int64_t floor() const;
  /// The nearest double.
  [[nodiscard]] double toReal() const;
  /// A decimal if there is one, and otherwise a fraction.
  [[nodiscard]] std::string toString() const;

  bool operator==(const Rational &) const = default;
  std::strong_ordering operator<=>(const Rational &other) const;
};

std::optional<Rational> add(Rational a, Rational b);
std::optional<Rational> subtract(Rational a, Rational b);
std::optional<Rational> multiply(Rational a, Rational b);
std::optional<Rational> divide(Rational a, Rational b);
/// The greatest number of which both are whole multiples.
std::optional<Rational> commonMeasure(Rational a, Rational b);

} // namespace aptc
