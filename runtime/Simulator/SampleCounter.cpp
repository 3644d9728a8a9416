#include "SampleCounter.h"

#include <algorithm>
#include <utility>

namespace aptc::rt {

void SampleCounter::Window::widenTo(uint64_t bucket) {
  constexpr uint64_t Band = 1 << buckets::BandShift;
  const uint64_t start = bucket / Band * Band;
  if (size == 0)
    first = start;
  if (start < first) {
    inBucket.insert(inBucket.begin(), first - start, 0);
    inBand.insert(inBand.begin(), (first - start) / Band, 0);
    overRuns.insert(overRuns.begin(), (first - start) / Band, {});
    first = start;
  }
  size = std::max<uint64_t>(inBucket.size() - 1, start + Band - first);
  inBucket.resize(size + 1);
  inBand.resize(size / Band + 1);
  overRuns.resize(size / Band);
}

void SampleCounter::add(std::span<const double> values, int64_t zeroCount) {
  // Zeros are common and come at random, so what falls outside goes to the spare count, with no branch.
  const uint64_t first = positive.first;
  const uint64_t size = positive.size;
  int64_t *const inBucket = positive.inBucket.data();
  int64_t *const inBand = positive.inBand.data();
  const auto placeOf = [&](double value) { return (std::bit_cast<uint64_t>(value) >> buckets::Shift) - first; };
#pragma GCC unroll 4
  for (const double value : values) {
    const uint64_t place = std::min(placeOf(value), size);
    ++inBucket[place];
    ++inBand[place >> buckets::BandShift];
  }
  positive.inBand.back() = 0;
  if (std::exchange(positive.inBucket.back(), 0) == zeroCount) {
    zeros += zeroCount;
    zerosInGroup += zeroCount;
    return;
  }
  for (const double value : values)
    if (placeOf(value) >= size)
      addOutside(value);
}

void SampleCounter::addOutside(double value) {
  const auto bucket = static_cast<uint64_t>(std::abs(buckets::of(value)));
  if (bucket >> buckets::BandShift == 0) {
    ++zeros;
    ++zerosInGroup;
    return;
  }
  Window &window = value < 0 ? negative : positive;
  if (bucket - window.first >= window.size)
    window.widenTo(bucket);
  window.count(bucket - window.first);
}

void SampleCounter::endGroup(double least, double greatest, auto visit) {
  if (least > greatest)
    return;
  const auto take = [&](int32_t band, Window &window) {
    const auto place = static_cast<size_t>(std::abs(band) - window.firstBand());
    if (window.inBand[place] != 0)
      visit(band, std::exchange(window.inBand[place], 0), window.overRuns[place]);
  };
  const int32_t low = buckets::bandOf(buckets::of(least));
  const int32_t high = buckets::bandOf(buckets::of(greatest));
  for (int32_t band = low; band <= high && band < 0 && -band >= negative.firstBand(); ++band)
    take(band, negative);
  if (zerosInGroup != 0)
    visit(0, std::exchange(zerosInGroup, 0), zerosOverRuns);
  for (int32_t band = std::max({low, positive.firstBand(), 1}); band <= high; ++band)
    take(band, positive);
}

BandCounts SampleCounter::takeGroup(double least, double greatest) {
  BandCounts group;
  endGroup(least, greatest, [&](int32_t band, int64_t count, auto &) { group.bands.emplace_back(band, count); });
  return group;
}

void SampleCounter::endRun(double least, double greatest, int64_t size) {
  runs += size > 0;
  endGroup(least, greatest, [size, higher = size](int32_t, int64_t count, Clustering::Entry &entry) mutable {
    entry.add(count, higher -= count, size);
  });
}

void SampleCounter::report(Samples &samples) const {
  Samples own{.overRuns = {runs}};
  if (zeros > 0)
    own.counts[0] = zeros;
  if (zerosOverRuns.pairsWithAny != 0)
    own.overRuns.entries[0] = zerosOverRuns;
  for (const auto &[window, sign] : {std::pair{&positive, 1}, {&negative, -1}}) {
    for (uint64_t place = 0; place < window->size; ++place)
      if (const int64_t count = window->inBucket[place]; count > 0)
        own.counts.emplace_hint(own.counts.end(), sign * static_cast<int32_t>(window->first + place), count);
    for (int32_t place = 0; place < std::ssize(window->overRuns); ++place)
      if (const Clustering::Entry &entry = window->overRuns[place]; entry.pairsWithAny != 0)
        own.overRuns.entries[sign * (window->firstBand() + place)] = entry;
  }
  own.merge(samples);
  samples = std::move(own);
}

} // namespace aptc::rt
