#pragma once

#include "aptc/Runtime/Intervals.h"

#include <bit>
#include <map>

/// The distribution of a measure's values, and intervals of its quantiles.
namespace aptc::rt {

/// Values are counted in *buckets*, of which there are 256 between one power of two and the next. So no bucket is wider
/// than 1/256 of its values, and each whole number below 512 has its own. Bucket 0 holds zero, and negative buckets
/// hold the negative values. A *band* is 32 neighbouring buckets.
namespace buckets {

inline constexpr int Shift = 44; ///< A positive double's bucket is its bits, shifted right by this much.
inline constexpr int BandShift = 5;
inline constexpr int32_t Greatest = 0x7FEFE;

inline int32_t of(double value) {
  const auto bucket = static_cast<int32_t>(std::bit_cast<uint64_t>(std::abs(value)) >> Shift);
  return value < 0 ? -bucket : bucket;
}

/// Bands ascend with their buckets, and band 0 is as good as zero alone.
inline int32_t bandOf(int32_t bucket) {
  return bucket < 0 ? -(-bucket >> BandShift) : bucket >> BandShift;
}

/// The least and the greatest value. With `whole`, of the whole numbers in it.
Interval extent(int32_t bucket, bool whole);

} // namespace buckets

/// How many values of one group fall in each band, for the bands that hold any, ascending.
struct BandCounts {
  std::vector<std::pair<int32_t, int64_t>> bands;

  BandCounts &operator+=(const BandCounts &other);
};

/// How far large values come together in the same groups, which makes a quantile less certain than its count suggests.
///
/// Let a group have N values, of which C lie in some band or above it. The totals of C (C - 1) and of C (N - 1) over
/// all groups are the sums of the entries from that band on. A group of one value adds nothing to them.
struct Clustering {
  struct Entry {
    unsigned __int128 pairsAbove = 0;
    unsigned __int128 pairsWithAny = 0;

    /// For a group of `size` values, of which `count` lie in this band and `higher` above it.
    void add(uint64_t count, uint64_t higher, uint64_t size) {
      pairsAbove += static_cast<unsigned __int128>(count) * (2 * higher + count - 1);
      pairsWithAny += static_cast<unsigned __int128>(count) * (size - 1);
    }
  };

  int64_t groups = 0; ///< That hold a value.
  std::map<int32_t, Entry> entries;

  void add(const BandCounts &group);
  void merge(const Clustering &other);
};

struct Samples {
  std::map<int32_t, int64_t> counts; ///< For each bucket that holds a value.
  Clustering overRuns;
  Clustering overBatches;

  void merge(const Samples &other);
  /// The bucket of the least value that `share` of all values do not exceed. Needs a value.
  [[nodiscard]] int32_t quantile(double share) const;
  /// The buckets at the ends of that quantile's 95% interval, if there are enough values beyond it for one.
  [[nodiscard]] std::optional<std::pair<int32_t, int32_t>> quantileInterval(double share,
                                                                            const Clustering &clustering) const;
  /// The estimate of these values' mean, with room on each side for what a heavy tail may hold that has not yet come.
  [[nodiscard]] Estimate allowForTails(Estimate estimate) const;
};

} // namespace aptc::rt
