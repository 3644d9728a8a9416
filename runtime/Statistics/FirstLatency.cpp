#include "aptc/Runtime/FirstLatency.h"

#include "JsonFields.h"
#include "aptc/Runtime/Measures.h"

#include <algorithm>

namespace aptc::rt {
namespace {

int64_t readTicks(const Json &field) {
  const uint64_t ticks = readWide(field, 1).limbs[0];
  requireOf(field, ticks <= INT64_MAX);
  return static_cast<int64_t>(ticks);
}

FirstLatency::Groups readGroups(const Json &object) {
  return {readBetween(object.at("groups"), 0), readWide(object.at("sum_squares")), readWide(object.at("products")),
          readWide(object.at("count_squares"))};
}

std::string spellGroups(const FirstLatency::Groups &groups) {
  JsonList list;
  list.integer("groups", groups.count).string("sum_squares", groups.sumSquares.spell());
  list.string("products", groups.products.spell()).string("count_squares", groups.countSquares.spell());
  return list.object();
}

void mergeGroups(FirstLatency::Groups &total, const FirstLatency::Groups &more) {
  addCount(total.count, more.count);
  total.sumSquares.add(more.sumSquares);
  total.products.add(more.products);
  total.countSquares.add(more.countSquares);
}

Histogram readHistogram(const Json &exact, int64_t count) {
  Histogram histogram;
  histogram.count = count;
  histogram.sum = readWide(exact.at("sum"), 2).lowHalf();
  if (count > 0) {
    histogram.min = readTicks(exact.at("min"));
    histogram.max = readTicks(exact.at("max"));
    requireOf(exact.at("min"), histogram.min <= histogram.max);
  }
  const Json &list = exact.at("buckets");
  const std::vector<Json> &numbers = list.asArray();
  requireOf(list, numbers.size() % 2 == 0);
  for (size_t i = 0; i < numbers.size(); i += 2) {
    const auto least = static_cast<int64_t>(histogram.buckets.size());
    histogram.buckets.resize(readBetween(numbers[i], least, Histogram::BucketCount - 1));
    histogram.buckets.push_back(readBetween(numbers[i + 1], 1, count));
    count -= histogram.buckets.back();
  }
  requireOf(list, count == 0);
  return histogram;
}

} // namespace

FirstLatency FirstLatency::read(const Json &member) {
  const Json &exact = member.at("exact");
  return {member.key,
          readHistogram(exact, readBetween(member.at("count"), 0)),
          readBetween(member.at("unpaired"), 0),
          readGroups(exact.at("over_runs")),
          readGroups(exact.at("over_batches")),
          readBetween(exact.at("batched_runs"), 0)};
}

std::string FirstLatency::exactPart() const {
  // Each bucket that is not empty, followed by its count.
  JsonList counts;
  for (size_t i = 0; i < ticks.buckets.size(); ++i)
    if (ticks.buckets[i] != 0)
      counts.element(std::to_string(i)).element(std::to_string(ticks.buckets[i]));
  JsonList list;
  list.string("sum", WideSum::spell(ticks.sum));
  list.string("min", WideSum::spell(ticks.min)).string("max", WideSum::spell(ticks.max));
  list.json("over_runs", spellGroups(overRuns)).json("over_batches", spellGroups(overBatches));
  return list.integer("batched_runs", batchedRuns).json("buckets", counts.array()).object();
}

void FirstLatency::merge(const FirstLatency &other) {
  // No bucket holds more than the count.
  int64_t samples = ticks.count;
  addCount(samples, other.ticks.count);
  ticks.merge(other.ticks);
  addCount(unpaired, other.unpaired);
  mergeGroups(overRuns, other.overRuns);
  mergeGroups(overBatches, other.overBatches);
  addCount(batchedRuns, other.batchedRuns);
}

Interval FirstLatency::meanInterval() const {
  const Groups &groups = overRuns.count < 10 && batchedRuns == overRuns.count ? overBatches : overRuns;
  if (ticks.count < 2 || groups.count < 2)
    return {};
  const long double mean = static_cast<long double>(ticks.sum) / ticks.count;
  const long double residuals = groups.sumSquares.approximate() - 2 * mean * groups.products.approximate() +
                                mean * mean * groups.countSquares.approximate();
  const auto freedom = static_cast<double>(groups.count - 1);
  const double variance = std::max(0.0, static_cast<double>(residuals)) * (freedom + 1) / freedom;
  const double half = studentQuantile(freedom) * std::sqrt(variance) / static_cast<double>(ticks.count);
  return {std::max(0.0, ticks.mean() - half), ticks.mean() + half};
}

} // namespace aptc::rt
