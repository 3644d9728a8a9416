#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Sums that lose nothing, so that the order of their terms does not matter.
namespace aptc::rt {

/// An unsigned integer of 256 bits, least significant limb first.
struct WideSum {
  std::array<uint64_t, 4> limbs{};

  void add(unsigned __int128 value, size_t limb = 0);
  void add(const WideSum &other);
  [[nodiscard]] long double approximate() const;
  [[nodiscard]] unsigned __int128 lowHalf() const { return static_cast<unsigned __int128>(limbs[1]) << 64 | limbs[0]; }

  /// In hexadecimal, since many readers of JSON round numbers past 2^53.
  [[nodiscard]] std::string spell() const;
  static std::string spell(unsigned __int128 value);
  /// Nothing unless the text is a number that fits in so many limbs.
  static std::optional<WideSum> parse(std::string_view text, size_t limbCount = 4);
};

/// A sum of finite doubles with no rounding: a fixed-point number with as many digits as its terms need.
class ExactSum {
public:
  void add(double term);
  void add(const ExactSum &other);
  [[nodiscard]] long double approximate() const;

  /// Hexadecimal digits and a power of two, as in `-1a8p-4`. Equal sums are spelt alike.
  [[nodiscard]] std::string spell() const;
  static std::optional<ExactSum> parse(std::string_view text);

private:
  /// The absolute value, with every carry made.
  struct Magnitude {
    bool negative = false;
    std::vector<uint64_t> digits;
  };

  void cover(int from, int to);
  [[nodiscard]] Magnitude magnitude() const;

  int first = 0; ///< The place of digits[0].
  /// In base 2^64, least significant first. The upper half of each collects its carries, so adding never has to.
  std::vector<__int128> digits;
};

} // namespace aptc::rt
