#pragma once

#include "aptc/Runtime/Machine.h"

namespace aptc::semantics {

/// Writes each word in as few bytes as its magnitude needs: zigzag, then seven bits to a byte.
inline void compress(std::span<const rt::Word> encoding, std::vector<uint8_t> &bytes) {
  bytes.clear();
  for (const rt::Word word : encoding) {
    uint64_t rest = static_cast<uint64_t>(word) << 1 ^ static_cast<uint64_t>(word >> 63);
    for (; rest >= 0x80; rest >>= 7)
      bytes.push_back(static_cast<uint8_t>(rest | 0x80));
    bytes.push_back(static_cast<uint8_t>(rest));
  }
}

inline void decompress(std::span<const uint8_t> bytes, rt::Encoding &encoding) {
  encoding.clear();
  uint64_t value = 0;
  unsigned shift = 0;
  for (const uint8_t byte : bytes) {
    value |= uint64_t{byte & 0x7FU} << shift;
    shift += 7;
    if (byte < 0x80) {
      encoding.push_back(static_cast<rt::Word>(value >> 1 ^ -(value & 1)));
      value = 0;
      shift = 0;
    }
  }
}

} // namespace aptc::semantics
