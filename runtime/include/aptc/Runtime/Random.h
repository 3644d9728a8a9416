#pragma once

#include <bit>
#include <cstdint>

namespace aptc::rt {

/// Uniform numbers from a generator of 64 bits.
template <typename Generator>
struct Uniforms {
  /// A number below `count`, which is positive. No outcome's probability is off by more than 2^-64.
  uint64_t below(uint64_t count) {
    return static_cast<uint64_t>((static_cast<unsigned __int128>(bits()) * count) >> 64);
  }

  /// Exactly uniform from `low` to `high`, both included, however wide the range.
  int64_t between(int64_t low, int64_t high) {
    const uint64_t count = static_cast<uint64_t>(high) - static_cast<uint64_t>(low) + 1;
    if (count == 0)
      return static_cast<int64_t>(bits());
    unsigned __int128 product = static_cast<unsigned __int128>(bits()) * count;
    while (static_cast<uint64_t>(product) < count && static_cast<uint64_t>(product) < -count % count)
      product = static_cast<unsigned __int128>(bits()) * count;
    return static_cast<int64_t>(static_cast<uint64_t>(low) + static_cast<uint64_t>(product >> 64));
  }

  /// Uniform in [0, 1).
  double unit() { return static_cast<double>(static_cast<int64_t>(bits() >> 11)) * 0x1p-53; }

private:
  friend Generator;
  Uniforms() = default;

  uint64_t bits() { return static_cast<Generator *>(this)->next(); }
};

/// Wang Yi's wyrand. Its state is one counter and its step one multiplication, so generated code holds a copy of
/// `next`.
struct QuickRandom : Uniforms<QuickRandom> {
  static constexpr uint64_t Increment = 0xA0761D6478BD642FULL;
  static constexpr uint64_t Mask = 0xE7037ED1A0B428DBULL;

  QuickRandom() = default;

  uint64_t counter = 0;

  uint64_t next() {
    counter += Increment;
    const unsigned __int128 product = static_cast<unsigned __int128>(counter) * (counter ^ Mask);
    return static_cast<uint64_t>(product >> 64) ^ static_cast<uint64_t>(product);
  }
};

/// Blackman and Vigna's xoshiro256++. Generated step loops inline it, so it must stay free of library calls.
struct Random : Uniforms<Random> {
  uint64_t state[4] = {};

  /// Seeds through SplitMix64, so that neighbouring seeds give unrelated streams.
  explicit Random(uint64_t seed = 0) {
    for (uint64_t &word : state) {
      seed += 0x9E3779B97F4A7C15ULL;
      uint64_t mixed = (seed ^ (seed >> 30)) * 0xBF58476D1CE4E5B9ULL;
      mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBULL;
      word = mixed ^ (mixed >> 31);
    }
  }

  uint64_t next() {
    const uint64_t result = std::rotl(state[0] + state[3], 23) + state[0];
    const uint64_t shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = std::rotl(state[3], 45);
    return result;
  }
};

} // namespace aptc::rt
