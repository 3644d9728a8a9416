#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace aptc::rt {

/// The distribution of non-negative integers, in at most 112 KiB. Values below 512 have a bucket each, and no other
/// bucket is wider than 1/256 of its values. All of it is integers, so merging is exact in any order.
class Histogram {
public:
  static constexpr int PrecisionBits = 8;
  static constexpr size_t BucketCount = size_t{64 - PrecisionBits} << PrecisionBits;

  void add(int64_t value) {
    const size_t bucket = bucketOf(value);
    if (bucket >= buckets.size())
      buckets.resize(bucket + 1);
    ++buckets[bucket];
    ++count;
    sum += static_cast<uint64_t>(value);
    min = value < min ? value : min;
    max = value > max ? value : max;
  }

  void merge(const Histogram &other);

  [[nodiscard]] double mean() const;
  /// The least value that `share` of all values do not exceed, within 0.2%. Needs a value.
  [[nodiscard]] int64_t quantile(double share) const;
  /// The value that stands for all those in a bucket. Needs a value.
  [[nodiscard]] int64_t middleOf(size_t bucket) const;

  std::vector<int64_t> buckets;
  int64_t count = 0;
  unsigned __int128 sum = 0;
  int64_t min = INT64_MAX;
  int64_t max = 0;

private:
  static size_t bucketOf(int64_t value) {
    const auto bits = static_cast<uint64_t>(value);
    const int shift = static_cast<int>(std::bit_width(bits | uint64_t{1} << PrecisionBits)) - PrecisionBits - 1;
    return (static_cast<size_t>(shift) << PrecisionBits) + (bits >> shift);
  }
};

} // namespace aptc::rt
