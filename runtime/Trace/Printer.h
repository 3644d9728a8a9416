#pragma once

#include "aptc/Runtime/Values.h"

#include <array>
#include <bit>
#include <charconv>
#include <cstring>

/// Printing for traces, where every nanosecond counts. Each `put` returns the new end of the text, and may scribble on
/// up to `Slack` bytes past it, so that copies have a fixed size.
namespace aptc::rt {

inline constexpr size_t Slack = 64;
/// The longest spelling of a number: a time has up to 38 digits before its point and 63 after.
inline constexpr size_t LongestNumber = 104;

inline char *put(char *out, std::string_view text) {
  std::memcpy(out, text.data(), text.size());
  return out + text.size();
}

/// Text that is known before the run starts.
class Fragment {
public:
  explicit Fragment(std::string_view text = {}) : length(text.size()), tail(text.substr(std::min(Head, length))) {
    text.copy(head, Head);
  }

  char *put(char *out) const {
    char *const end = out + length;
    std::memcpy(out, head, Head);
    if (end > out + Head) [[unlikely]]
      rt::put(out + Head, tail);
    return end;
  }

  [[nodiscard]] size_t size() const { return length; }

private:
  static constexpr size_t Head = 32;

  char head[Head] = {};
  size_t length;
  std::string tail;
};

static_assert(std::endian::native == std::endian::little, "digits are packed with the first in the lowest byte");

/// The four digits of each number below 10,000, a byte each.
extern const std::array<uint32_t, 10'000> FourDigits;
inline constexpr uint64_t EightZeros = 0x3030'3030'3030'3030;
inline constexpr uint32_t EightDigitLimit = 100'000'000;

inline uint64_t eightDigits(uint32_t value) {
  return FourDigits[value / 10'000] | uint64_t{FourDigits[value % 10'000]} << 32;
}

inline char *putDigits(char *out, uint64_t digits, int count) {
  digits |= EightZeros;
  std::memcpy(out, &digits, sizeof digits);
  return out + count;
}

/// The digits of a number below 10^16, worked out once to be put any number of times.
class Numeral {
public:
  static constexpr uint64_t Limit = uint64_t{EightDigitLimit} * EightDigitLimit;

  explicit Numeral(uint64_t value) {
    if (value < 10'000) {
      leading = uint64_t{FourDigits[value]} << 32;
    } else if (value < EightDigitLimit) {
      leading = eightDigits(static_cast<uint32_t>(value));
    } else {
      leading = eightDigits(static_cast<uint32_t>(value / EightDigitLimit));
      trailing = eightDigits(value % EightDigitLimit);
      trailingCount = 8;
    }
    const int zeros = std::countr_zero(leading | uint64_t{1} << 56) / 8;
    leading >>= 8 * zeros;
    leadingCount = 8 - zeros;
  }

  char *put(char *out) const { return putDigits(putDigits(out, leading, leadingCount), trailing, trailingCount); }

private:
  uint64_t leading = 0;
  uint64_t trailing = 0;
  int leadingCount = 0;
  int trailingCount = 0;
};

[[gnu::always_inline]] inline char *putUnsigned(char *out, uint64_t value) {
  if (value >= Numeral::Limit) [[unlikely]]
    return std::to_chars(out, out + LongestNumber, value).ptr;
  return Numeral(value).put(out);
}

[[gnu::always_inline]] inline char *putInteger(char *out, int64_t value) {
  *out = '-';
  const auto bits = static_cast<uint64_t>(value);
  return putUnsigned(out + (value < 0), value < 0 ? -bits : bits);
}

/// Prints as spellTime or spellTimeAsNumber does.
class TimePrinter {
public:
  TimePrinter(Tick tick, bool asNumber);

  [[gnu::always_inline]] char *put(char *out, Ticks time) const {
    if (static_cast<uint64_t>(time) >= fastLimit) [[unlikely]]
      return putExactly(out, time);
    const uint64_t scaled = static_cast<uint64_t>(time) * multiplier;
    if (divisor == 1)
      return putUnsigned(out, scaled);
    // Nearly every continuous specification has the default resolution, and a constant divides faster.
    const uint64_t whole = divisor == 1'000'000 ? scaled / 1'000'000 : scaled / divisor;
    out = putUnsigned(out, whole);
    const uint64_t digits = eightDigits(static_cast<uint32_t>(scaled - whole * divisor) * toEightPlaces);
    *out = '.';
    return putDigits(out + (digits != 0), digits, 8 - std::countl_zero(digits) / 8);
  }

private:
  char *putExactly(char *out, Ticks time) const;

  Tick tick;
  bool asNumber;
  /// A time below `fastLimit` is time * multiplier / divisor units, and divisor * toEightPlaces is 10^8.
  uint64_t fastLimit = 0;
  uint64_t multiplier = 1;
  uint64_t divisor = 1;
  uint32_t toEightPlaces = EightDigitLimit;
};

/// Prints an action as spellAction does, from a flat list of fixed texts and the words that go between them.
class ActionPrinter {
public:
  /// `before` and `after` go around the action.
  ActionPrinter(const Model &model, const Action &action, std::string_view before, std::string_view after);

  [[gnu::always_inline]] char *put(char *out, const Word *data) const {
    for (const Piece &piece : pieces) {
      const Word word = data[piece.offset];
      if (static_cast<uint64_t>(word) < piece.spelt.size())
        out = piece.spelt[word].put(out);
      else if (piece.isInteger)
        out = putInteger(piece.before.put(out), word);
      else
        out = putOther(piece.before.put(out), piece.type, data + piece.offset);
    }
    return last.put(out);
  }

  [[nodiscard]] size_t longest() const { return longestText; }
  [[nodiscard]] int32_t width() const { return words; }

private:
  struct Piece {
    Fragment before;
    std::vector<Fragment> spelt; ///< `before` and the value, for each word of a small type.
    int32_t offset = 0;
    Index type = -1;
    bool isInteger = false;
  };

  void addPieces(Index type, int32_t offset, std::string &pending);
  char *putOther(char *out, Index type, const Word *value) const;
  char *putMembers(char *out, const Type &set, const Word *flags) const;
  char *putElements(char *out, Index element, const Word *value, int64_t count) const;

  const Model *model;
  TimePrinter times;
  std::vector<Piece> pieces;
  Fragment last;
  size_t longestText = 0;
  int32_t words;
};

} // namespace aptc::rt
