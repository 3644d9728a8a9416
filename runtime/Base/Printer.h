#pragma once

#include "aptc/Runtime/Values.h"

#include <array>
#include <bit>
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
    std::memcpy(out, head, Head);
    if (length > Head) [[unlikely]]
      rt::put(out + Head, tail);
    return out + length;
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

inline char *putBelowEightDigitLimit(char *out, uint32_t value) {
  const uint64_t digits = eightDigits(value);
  const int leadingZeros = std::countr_zero(digits | uint64_t{1} << 56) / 8;
  return putDigits(out, digits >> (8 * leadingZeros), 8 - leadingZeros);
}

inline char *putUnsigned(char *out, uint64_t value) {
  if (value < EightDigitLimit)
    return putBelowEightDigitLimit(out, static_cast<uint32_t>(value));
  const uint64_t high = value / EightDigitLimit;
  if (high < EightDigitLimit) {
    out = putBelowEightDigitLimit(out, static_cast<uint32_t>(high));
  } else {
    out = putBelowEightDigitLimit(out, static_cast<uint32_t>(high / EightDigitLimit));
    out = putDigits(out, eightDigits(high % EightDigitLimit), 8);
  }
  return putDigits(out, eightDigits(value % EightDigitLimit), 8);
}

inline char *putInteger(char *out, int64_t value) {
  *out = '-';
  const auto bits = static_cast<uint64_t>(value);
  return putUnsigned(out + (value < 0), value < 0 ? -bits : bits);
}

/// Prints as spellTime or spellTimeAsNumber does.
class TimePrinter {
public:
  TimePrinter(Tick tick, bool asNumber);

  char *put(char *out, Ticks time) const {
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

  char *put(char *out, const Word *data) const {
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
  char *putElements(char *out, Index element, const Word *value, int64_t count) const;

  const Model *model;
  TimePrinter times;
  std::vector<Piece> pieces;
  Fragment last;
  size_t longestText = 0;
  int32_t words;
};

} // namespace aptc::rt
