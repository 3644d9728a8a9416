#pragma once

#include "aptc/Runtime/Samples.h"

namespace aptc::rt {

/// Counts values in their buckets, over all runs, and in their bands, over the present group. It takes 2 KiB for each
/// power of two between the least and the greatest value of each sign.
class SampleCounter {
public:
  void add(double value) {
    // A negative value has the highest bit, and so falls outside.
    const uint64_t place = (std::bit_cast<uint64_t>(value) >> buckets::Shift) - positive.first;
    if (place < positive.size) [[likely]]
      positive.count(place);
    else
      addOutside(value);
  }

  /// `zeroCount` of the values are zero.
  void add(std::span<const double> values, int64_t zeroCount);

  // These end the present group, none of whose values is outside `least` and `greatest`.
  BandCounts takeGroup(double least, double greatest);
  /// For a group of `size` values that is a whole run. It counts towards Samples::overRuns, and allocates nothing.
  void endRun(double least, double greatest, int64_t size);

  /// Adds all that it has counted.
  void report(Samples &samples) const;

private:
  /// Neighbouring buckets of one sign, by their absolute value. It starts and ends at the edge of a band.
  struct Window {
    uint64_t first = 0;
    uint64_t size = 0;
    /// Each ends in one more count, which is zero between calls.
    std::vector<int64_t> inBucket = {0};
    std::vector<int64_t> inBand = {0};
    std::vector<Clustering::Entry> overRuns; ///< For each band.

    void count(uint64_t place) {
      ++inBucket[place];
      ++inBand[place >> buckets::BandShift];
    }
    void widenTo(uint64_t bucket);
    [[nodiscard]] int32_t firstBand() const { return static_cast<int32_t>(first >> buckets::BandShift); }
  };

  void addOutside(double value);
  /// Visits each band of the group that holds a value, ascending, with its count and its entry. Zeroes the counts.
  void endGroup(double least, double greatest, auto visit);

  Window positive;
  Window negative;
  int64_t zeros = 0;
  int64_t zerosInGroup = 0;
  Clustering::Entry zerosOverRuns;
  int64_t runs = 0;
};

} // namespace aptc::rt
