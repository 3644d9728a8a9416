#include "aptc/Runtime/Histogram.h"

#include <algorithm>

namespace aptc::rt {

void Histogram::merge(const Histogram &other) {
  buckets.resize(std::max(buckets.size(), other.buckets.size()));
  for (size_t i = 0; i < other.buckets.size(); ++i)
    buckets[i] += other.buckets[i];
  count += other.count;
  sum += other.sum;
  min = std::min(min, other.min);
  max = std::max(max, other.max);
}

double Histogram::mean() const {
  return static_cast<double>(sum) / static_cast<double>(count);
}

int64_t Histogram::quantile(double share) const {
  const double rank = std::max(1.0, share * static_cast<double>(count));
  int64_t seen = 0;
  for (size_t bucket = 0; bucket < buckets.size(); ++bucket) {
    seen += buckets[bucket];
    if (static_cast<double>(seen) >= rank)
      return middleOf(bucket);
  }
  return max;
}

int64_t Histogram::middleOf(size_t bucket) const {
  const size_t shift = std::max<size_t>(bucket >> PrecisionBits, 1) - 1;
  const uint64_t least = (bucket - (shift << PrecisionBits)) << shift;
  return std::clamp(static_cast<int64_t>(least + (uint64_t{1} << shift) / 2), min, max);
}

} // namespace aptc::rt
