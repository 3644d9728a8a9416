// The measures that twins keep, and their report in the JSON of `--stats json`. Times are in ticks.
#pragma once

#include <algorithm>
#include <array>
#include <cinttypes>
#include <cstdio>
#include <numeric>
#include <type_traits>
#include <vector>

namespace peer {

/// A `latency` or a `value`. Its histogram is exact below 512, and has 256 buckets for each power of two above that.
class Distribution {
public:
  void add(uint64_t value) {
    sum += value;
    least = std::min(least, value);
    greatest = std::max(greatest, value);
    const unsigned shift = 63 - Bits - __builtin_clzll(value | 1U << Bits);
    ++buckets[(shift << Bits) + (value >> shift)];
  }

  void merge(const Distribution &other) {
    sum += other.sum;
    least = std::min(least, other.least);
    greatest = std::max(greatest, other.greatest);
    for (size_t i = 0; i < buckets.size(); ++i)
      buckets[i] += other.buckets[i];
  }

  /// Prints the figures, of which all but the count are divided by `scale`.
  void print(double scale) const {
    const uint64_t count = std::accumulate(buckets.begin(), buckets.end(), uint64_t{0});
    std::printf(R"("count":%)" PRIu64, count);
    if (count == 0)
      return;
    std::printf(R"(,"mean":%.9g,"min":%.9g,"max":%.9g)", sum / scale / count, least / scale, greatest / scale);
    for (const unsigned percent : {50, 90, 99})
      std::printf(R"(,"p%u":%.9g)", percent, valueOfRank((count * percent + 99) / 100) / scale);
  }

private:
  static constexpr unsigned Bits = 8;

  /// The middle of the bucket that holds the value of this rank, counted from 1.
  [[nodiscard]] uint64_t valueOfRank(uint64_t rank) const {
    uint64_t bucket = 0;
    for (; rank > buckets[bucket]; ++bucket)
      rank -= buckets[bucket];
    const uint64_t shift = std::max<uint64_t>(bucket >> Bits, 1) - 1;
    return ((bucket - (shift << Bits)) << shift) + (uint64_t{1} << shift) / 2;
  }

  uint64_t sum = 0;
  uint64_t least = UINT64_MAX;
  uint64_t greatest = 0;
  std::vector<uint64_t> buckets = std::vector<uint64_t>((65 - Bits) << Bits);
};

/// The average over time of a value that changes in steps.
template <typename Value>
class TimeAverage {
public:
  void print(uint64_t end) const {
    std::printf(R"("count":%)" PRIu64, count);
    if (count > 0 && end > first)
      std::printf(R"(,"mean":%.9g,"min":%.9g,"max":%.9g)", static_cast<double>(areaUntil(end)) / (end - first),
                  static_cast<double>(least), static_cast<double>(greatest));
  }

protected:
  void change(uint64_t now, Value next) {
    area = areaUntil(now);
    last = now;
    value = next;
  }

  [[nodiscard]] Value areaUntil(uint64_t now) const { return area + value * static_cast<int64_t>(now - last); }

  uint64_t count = 0;
  uint64_t first = 0;
  uint64_t last = 0;
  Value value = 0;
  Value area = 0;
  Value least = 0;
  Value greatest = 0;
};

/// A `level` that never falls below 0.
struct Level : TimeAverage<int64_t> {
  void rise(uint64_t now) {
    ++count;
    change(now, value + 1);
    greatest = std::max(greatest, value);
  }
  void fall(uint64_t now) { change(now, value - 1); }
};

/// A `held`, which counts from its first value on.
struct Held : TimeAverage<double> {
  void set(uint64_t now, double next) {
    if (count++ == 0) {
      first = now;
      least = greatest = next;
    }
    change(now, next);
    least = std::min(least, next);
    greatest = std::max(greatest, next);
  }
};

/// Prints the members of the object `measures`. An array holds a measure for each value of its `by`.
class Report {
public:
  Report(uint64_t end, double ticksPerUnit) : end(end), ticksPerUnit(ticksPerUnit) {}

  /// Adds a `latency`, or a `value` that is a time.
  void times(const char *name, const Distribution &measure) { add(name, measure, NoParts, ticksPerUnit); }
  template <size_t Size>
  void times(const char *name, const std::array<Distribution, Size> &parts) {
    Distribution whole;
    for (const Distribution &part : parts)
      whole.merge(part);
    add(name, whole, parts, ticksPerUnit);
  }

  void values(const char *name, const Distribution &measure) { add(name, measure, NoParts, 1); }

  void average(const char *name, const Level &measure) { add(name, measure, NoParts, end); }
  template <size_t Size>
  void average(const char *name, const Held &whole, const std::array<Held, Size> &parts) {
    add(name, whole, parts, end);
  }

  void count(const char *name, uint64_t measure) { add(name, measure, NoParts, 1); }
  template <size_t Size>
  void count(const char *name, const std::array<uint64_t, Size> &parts) {
    add(name, std::accumulate(parts.begin(), parts.end(), uint64_t{0}), parts, 1);
  }

private:
  static constexpr std::array<uint64_t, 0> NoParts = {};

  template <typename Measure, typename Scale>
  static void print(const Measure &measure, Scale scale) {
    if constexpr (std::is_integral_v<Measure>)
      std::printf(R"("count":%)" PRIu64, measure);
    else
      measure.print(scale);
  }

  template <typename Measure, typename Parts, typename Scale>
  void add(const char *name, const Measure &whole, const Parts &parts, Scale scale) {
    std::printf(R"(%s"%s":{)", separator, name);
    separator = ",";
    print(whole, scale);
    std::printf(R"(,"by":{)");
    for (size_t i = 0; i < parts.size(); ++i) {
      std::printf(R"(%s"%zu":{)", i > 0 ? "," : "", i);
      print(parts[i], scale);
      std::printf("}");
    }
    std::printf("}}");
  }

  uint64_t end;
  double ticksPerUnit;
  const char *separator = "";
};

} // namespace peer
