#pragma once

#include "aptc/Semantics/StateStore.h"

#include <vector>

namespace aptc::semantics {

/// A number stored in some bits of a key. It widens by taking unused bits, wherever they are, so stored keys never
/// change: they hold zeros there.
class BitField {
public:
  /// Takes `bits` more bits after the first `used` of the key, or fewer at the end of a word, and adds them to `used`.
  void widen(unsigned bits, size_t &used) {
    const auto shift = static_cast<uint8_t>(used % 64);
    bits = std::min(bits, 64U - shift);
    const Piece piece{static_cast<uint32_t>(used / 64), (1U << bits) - 1, shift, static_cast<uint8_t>(totalBits)};
    if (totalBits == 0)
      low = piece;
    else
      high.push_back(piece);
    totalBits += bits;
    used += bits;
  }

  [[nodiscard]] uint64_t capacity() const { return uint64_t{1} << totalBits; }

  [[nodiscard]] uint32_t read(const KeyWord *key) const {
    uint32_t value = key[low.word] >> low.shift & low.mask;
    for (const Piece &piece : high)
      value |= (key[piece.word] >> piece.shift & piece.mask) << piece.significance;
    return value;
  }

  /// Replaces the value by its exclusive or with `difference`.
  void flip(KeyWord *key, uint32_t difference) const {
    key[low.word] ^= KeyWord{difference & low.mask} << low.shift;
    if (difference > low.mask)
      for (const Piece &piece : high)
        key[piece.word] ^= KeyWord{difference >> piece.significance & piece.mask} << piece.shift;
  }

private:
  struct Piece {
    uint32_t word = 0;
    uint32_t mask = 0;
    uint8_t shift = 0;
    uint8_t significance = 0; ///< Of its lowest bit in the value.
  };

  Piece low;
  std::vector<Piece> high;
  unsigned totalBits = 0;
};

} // namespace aptc::semantics
