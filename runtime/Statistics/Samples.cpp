#include "aptc/Runtime/Samples.h"

#include "aptc/Runtime/Math.h"

#include <algorithm>

namespace aptc::rt {
namespace {

/// A quantile's interval needs so many groups, and the worth of so many independent values on each side of it.
constexpr int64_t LeastQuantileGroups = 10;
constexpr double LeastBeyondQuantile = 10;
/// At 1 a distribution has no mean, so no allowance would be enough.
constexpr double HeaviestTail = 0.8;
/// A sample has none of the values of which it should have so many, 2.5% of the time.
constexpr double MostMissed = 3.7;

double countOf(const std::map<int32_t, int64_t> &counts) {
  int64_t total = 0;
  for (const auto &[bucket, count] : counts)
    total += count;
  return static_cast<double>(total);
}

/// The values in one band or above it.
struct UpperTail {
  double share = 0;
  /// The variance of that share, as a multiple of what it would be if all values were independent.
  double inflation = 1;
};

UpperTail tailFrom(int32_t band, const Samples &samples, const Clustering &clustering) {
  const double all = countOf(samples.counts);
  double above = 0;
  for (const auto &[bucket, count] : samples.counts)
    above += buckets::bandOf(bucket) >= band ? static_cast<double>(count) : 0;
  const double share = above / all;
  if (above == 0 || above == all)
    return {share};
  long double squares = above;
  long double products = above;
  long double sizeSquares = all;
  for (const auto &[entryBand, entry] : clustering.entries) {
    sizeSquares += entry.pairsAbove;
    squares += entryBand >= band ? entry.pairsAbove : 0;
    products += entryBand >= band ? entry.pairsWithAny : 0;
  }
  const auto residuals = static_cast<double>(squares - 2 * share * products + share * share * sizeSquares);
  const auto groups = static_cast<double>(clustering.groups);
  return {share, std::max(1.0, residuals * groups / (groups - 1) / (above * (1 - share)))};
}

/// What the values beyond those seen would add to the mean, if the tail went on by the power law that its farthest
/// values follow (Hill's estimate). `farthestFirst` are buckets with their counts, on one side of the median.
double unseenTail(const auto &farthestFirst, double median, double count) {
  const auto distance = [&](int32_t bucket) { return std::abs(buckets::extent(bucket, false).low - median); };
  struct Fit {
    double index = 0; ///< The share of values beyond x falls as x to the power of -1 / index.
    double start = 0;
  };
  const auto fitTo = [&](double farthest) {
    double logarithms = 0;
    double left = farthest;
    for (const auto &[bucket, inBucket] : farthestFirst) {
      const double reached = distance(bucket);
      if (reached == 0)
        break;
      if (static_cast<double>(inBucket) > left)
        return Fit{logarithms / farthest - aptc_log(reached) * (farthest - left) / farthest, reached};
      logarithms += static_cast<double>(inBucket) * aptc_log(reached);
      left -= static_cast<double>(inBucket);
    }
    return Fit{};
  };
  // A cluster of outliers looks like a heavy tail from afar, and only the very farthest values show that it ends.
  const double many = std::ceil(std::sqrt(count));
  const Fit fit = fitTo(many);
  const double index = std::clamp(std::min(fit.index, 2.5 * fitTo(10).index), 0.0, HeaviestTail);
  const double onceInSample = std::min(fit.start * aptc_pow(many, index), 2 * distance(farthestFirst.begin()->first));
  return onceInSample * aptc_pow(MostMissed, 1 - index) / (1 - index) / count;
}

} // namespace

Interval buckets::extent(int32_t bucket, bool whole) {
  if (bucket < 0) {
    const Interval mirrored = extent(-bucket, whole);
    return {-mirrored.high, -mirrored.low};
  }
  if (bucket == 0)
    return {0, 0};
  const auto edge = [](int32_t number) { return std::bit_cast<double>(static_cast<uint64_t>(number) << Shift); };
  const double low = edge(bucket);
  return {low, whole ? std::max(low, edge(bucket + 1) - 1) : edge(bucket + 1)};
}

BandCounts &BandCounts::operator+=(const BandCounts &other) {
  std::vector<std::pair<int32_t, int64_t>> both(bands.size() + other.bands.size());
  auto out = both.begin();
  auto own = bands.begin();
  for (auto [band, count] : other.bands) {
    while (own != bands.end() && own->first < band)
      *out++ = *own++;
    if (own != bands.end() && own->first == band)
      count += own++->second;
    *out++ = {band, count};
  }
  both.erase(std::copy(own, bands.end(), out), both.end());
  bands = std::move(both);
  return *this;
}

void Clustering::add(const BandCounts &group) {
  uint64_t size = 0;
  for (const auto &[band, count] : group.bands)
    size += count;
  groups += size > 0;
  if (size < 2)
    return;
  uint64_t higher = size;
  for (const auto &[band, count] : group.bands)
    entries[band].add(count, higher -= count, size);
}

void Clustering::merge(const Clustering &other) {
  groups += other.groups;
  for (const auto &[band, entry] : other.entries) {
    entries[band].pairsAbove += entry.pairsAbove;
    entries[band].pairsWithAny += entry.pairsWithAny;
  }
}

void Samples::merge(const Samples &other) {
  for (const auto &[bucket, count] : other.counts)
    counts[bucket] += count;
  overRuns.merge(other.overRuns);
  overBatches.merge(other.overBatches);
}

int32_t Samples::quantile(double share) const {
  const double rank = share * countOf(counts);
  int64_t seen = 0;
  for (const auto &[bucket, count] : counts)
    if (seen += count; static_cast<double>(seen) >= rank)
      return bucket;
  return counts.rbegin()->first;
}

// Woodruff's method: an interval of the share of values below the quantile, read back through the distribution. The
// variance of that share is known only at the edges of bands, so the worse of the two around the quantile stands in.
std::optional<std::pair<int32_t, int32_t>> Samples::quantileInterval(double share, const Clustering &clustering) const {
  if (clustering.groups < LeastQuantileGroups)
    return std::nullopt;
  const int32_t band = buckets::bandOf(quantile(share));
  const std::array<UpperTail, 2> edges = {tailFrom(band, *this, clustering), tailFrom(band + 1, *this, clustering)};
  // A sample that lacks its share of long excursions also hides how they cluster, which shows better lower down.
  const UpperTail nearer = tailFrom(buckets::bandOf(quantile(std::max(0.5, 1 - 5 * (1 - share)))), *this, clustering);
  const double independent = countOf(counts) / std::max({edges[0].inflation, edges[1].inflation, nearer.inflation});
  const double smallerSide = std::min(share, 1 - share);
  const double beyond = independent * smallerSide;
  if (beyond < LeastBeyondQuantile)
    return std::nullopt;

  // If values cluster, the variance is itself an estimate, from no more groups than reach beyond the quantile.
  const bool clustered = !clustering.entries.empty();
  const auto groups = static_cast<double>(clustering.groups);
  const double t = studentQuantile(clustered ? std::min(groups - 1, beyond) : groups - 1);
  const double reach = t * std::sqrt(share * (1 - share) / independent) + 1 / independent;
  std::pair ends{quantile(share - reach), quantile(share + reach)};

  // An edge with next to nothing on one side says little about the values inside the band, so all of that counts.
  const auto isTelling = [&](const UpperTail &edge) { return 4 * std::min(edge.share, 1 - edge.share) >= smallerSide; };
  if (clustered && std::ranges::none_of(edges, isTelling))
    for (const auto &[bucket, count] : counts)
      if (buckets::bandOf(bucket) == band)
        ends = {std::min(ends.first, bucket), std::max(ends.second, bucket)};
  return ends;
}

Estimate Samples::allowForTails(Estimate estimate) const {
  Interval &interval = estimate.interval;
  if (counts.empty() || !(interval.low < interval.high))
    return estimate;
  // The longer side has been stretched for the skew of the values that were seen, which this need not be added to.
  const double reach = std::min(estimate.mean - interval.low, interval.high - estimate.mean);
  const double median = buckets::extent(quantile(0.5), false).low;
  const double count = countOf(counts);
  const std::vector<std::pair<int32_t, int64_t>> descending(counts.rbegin(), counts.rend());
  interval.low = std::min(interval.low, estimate.mean - reach - unseenTail(counts, median, count));
  interval.high = std::max(interval.high, estimate.mean + reach + unseenTail(descending, median, count));
  return estimate;
}

} // namespace aptc::rt
