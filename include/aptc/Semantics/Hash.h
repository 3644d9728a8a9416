#pragma once

#include <llvm/Support/xxhash.h>

#include <cstdint>

namespace aptc::semantics {

/// Folds a word into a hash, so that every bit of the result depends on all of both. The search by ticks hashes a key
/// of one or two words for each transition, so this has to be inlined, which LLVM's hash cannot be.
inline uint64_t hashWord(uint64_t hash, uint64_t word) {
  const auto product = static_cast<unsigned __int128>(hash ^ word ^ 0x2D358DCCAA6C78A5ULL) * 0x9E3779B97F4A7C15ULL;
  return (static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64)) * 0xBF58476D1CE4E5B9ULL;
}

inline uint64_t hashBytes(const void *bytes, size_t size) {
  return llvm::xxh3_64bits({static_cast<const uint8_t *>(bytes), size});
}

} // namespace aptc::semantics
