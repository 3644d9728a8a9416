#pragma once

#include <cstdint>
#include <cstring>

namespace aptc::verify {

/// Folds a word into a hash, so that every bit of the result depends on all of both.
inline uint64_t hashWord(uint64_t hash, uint64_t word) {
  const auto product = static_cast<unsigned __int128>(hash ^ word ^ 0x2D358DCCAA6C78A5ULL) * 0x9E3779B97F4A7C15ULL;
  return (static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64)) * 0xBF58476D1CE4E5B9ULL;
}

inline uint64_t hashBytes(const void *bytes, size_t size) {
  const auto *cursor = static_cast<const char *>(bytes);
  uint64_t hash = hashWord(0, size);
  uint64_t word = 0;
  for (; size >= sizeof word; size -= sizeof word, cursor += sizeof word) {
    std::memcpy(&word, cursor, sizeof word);
    hash = hashWord(hash, word);
  }
  for (word = 0; size > 0; --size)
    word = word << 8 | static_cast<uint8_t>(*cursor++);
  return hashWord(hash, word);
}

} // namespace aptc::verify
