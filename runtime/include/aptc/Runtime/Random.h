#pragma once

#include <bit>
#include <cstdint>

namespace aptc::rt {

/// Steele, Lea and Flood's SplitMix64. Its state is one counter, so generated code holds a copy of `next`.
struct QuickRandom {
  static constexpr uint64_t Increment = 0x9E3779B97F4A7C15ULL;
  static constexpr uint64_t Multipliers[] = {0xBF58476D1CE4E5B9ULL, 0x94D049BB133111EBULL};
  static constexpr int Shifts[] = {30, 27, 31};

  uint64_t counter = 0;

  uint64_t next() {
    uint64_t mixed = counter += Increment;
    mixed = (mixed ^ (mixed >> Shifts[0])) * Multipliers[0];
    mixed = (mixed ^ (mixed >> Shifts[1])) * Multipliers[1];
    return mixed ^ (mixed >> Shifts[2]);
  }

  /// As Random::below.
  uint64_t below(uint64_t count) {
    return static_cast<uint64_t>((static_cast<unsigned __int128>(next()) * count) >> 64);
  }
};

/// Blackman and Vigna's xoshiro256++. Generated step loops inline it, so it must stay free of library calls.
struct Random {
  uint64_t state[4] = {};

  /// Seeds through SplitMix64, so that neighbouring seeds give unrelated streams.
  explicit Random(uint64_t seed = 0) {
    QuickRandom seeder{seed};
    for (uint64_t &word : state)
      word = seeder.next();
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

  /// A number below `count`, which is positive. No outcome's probability is off by more than 2^-64.
  uint64_t below(uint64_t count) {
    return static_cast<uint64_t>((static_cast<unsigned __int128>(next()) * count) >> 64);
  }

  /// Exactly uniform from `low` to `high`, both included, however wide the range.
  int64_t between(int64_t low, int64_t high) {
    const uint64_t count = static_cast<uint64_t>(high) - static_cast<uint64_t>(low) + 1;
    if (count == 0)
      return static_cast<int64_t>(next());
    unsigned __int128 product = static_cast<unsigned __int128>(next()) * count;
    while (static_cast<uint64_t>(product) < count && static_cast<uint64_t>(product) < -count % count)
      product = static_cast<unsigned __int128>(next()) * count;
    return static_cast<int64_t>(static_cast<uint64_t>(low) + static_cast<uint64_t>(product >> 64));
  }

  /// Uniform in [0, 1).
  double unit() { return static_cast<double>(static_cast<int64_t>(next() >> 11)) * 0x1p-53; }
};

} // namespace aptc::rt
