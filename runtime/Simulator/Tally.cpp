#include "Tally.h"

#include <numeric>
#include <utility>

namespace aptc::rt {

std::pair<int, int> leadsOver(const MatchLog &seconds) {
  // Sixteen bits, because the baseline of x86-64 can compare eight of those at once.
  int16_t lowest = INT16_MAX;
  int16_t highest = INT16_MIN;
  int16_t taken = 0;
  for (int64_t i = 0; i < seconds.size; ++i) {
    const auto lead = static_cast<int16_t>(seconds.firstsBefore[i] - taken++);
    lowest = std::min(lowest, lead);
    highest = std::max(highest, lead);
  }
  return {lowest, highest};
}

Tally::Stretch &Tally::Stretch::operator+=(const Stretch &other) {
  batch += other.batch;
  values += other.values;
  return *this;
}

void Tally::beginRun(Ticks start) {
  since = batchStart = from = start;
  level = 0;
  hasLevel = kind == QuestionKind::Level;
  runCount = 0;
  stretches.clear();
}

void Tally::skipBatches(size_t batches, Ticks now) {
  stretches.resize(batches);
  batchStart = now;
}

void Tally::addValues(std::span<const double> values) {
  if (values.size() < 4) {
    for (const double value : values)
      addValue(value);
    return;
  }
  // The compiler may not reorder a sum of doubles, so it must be told to take two at a time.
  using Two = double __attribute__((vector_size(16)));
  using TwoCounts = int64_t __attribute__((vector_size(16)));
  Two sums = {0, 0};
  Two lows = {least, least};
  Two highs = {greatest, greatest};
  TwoCounts zeros = {0, 0};
  const size_t pairs = values.size() / 2;
#pragma GCC unroll 4
  for (size_t i = 0; i < pairs; ++i) {
    const Two two = {values[2 * i], values[2 * i + 1]};
    sums += two;
    lows = lows < two ? lows : two;
    highs = highs > two ? highs : two;
    zeros -= two == 0;
  }
  counter.add(values.first(2 * pairs), zeros[0] + zeros[1]);
  count += static_cast<int64_t>(2 * pairs);
  sum += sums[0] + sums[1];
  least = std::min<double>(lows[0], lows[1]);
  greatest = std::max<double>(highs[0], highs[1]);
  if (values.size() % 2 != 0)
    addValue(values.back());
}

void Tally::addOccurrences(const MatchLog &log) {
  const Ticks *end = log.times + log.size;
  count += log.size == 0 || log.times[0] >= from ? log.size : end - std::lower_bound(log.times, end, from);
}

void Tally::changeLevel(const MatchLog &rises, const MatchLog &falls) {
  const auto takeOneByOne = [&] {
    int64_t rise = 0;
    for (int64_t fall = 0; fall <= falls.size; ++fall) {
      for (; rise < (fall < falls.size ? falls.firstsBefore[fall] : rises.size); ++rise)
        changeLevel(rises.times[rise], 1);
      if (fall < falls.size)
        changeLevel(falls.times[fall], -1);
    }
  };
  if (rises.size == 0 || falls.size == 0)
    return takeOneByOne();
  const Ticks start = std::min(rises.times[0], falls.times[0]);
  const Ticks end = std::max(rises.times[rises.size - 1], falls.times[falls.size - 1]);
  if (start < from || end - start >= INT64_MAX / MatchLog::Length)
    return takeOneByOne();

  // The level stays as it is up to the end, but for each change, which counts from its own time on. The terms may wrap
  // around, as their total is known to fit.
  const auto timesUpToEnd = [&](const MatchLog &log) {
    return static_cast<uint64_t>(log.size) * static_cast<uint64_t>(end) -
           std::accumulate(log.times, log.times + log.size, uint64_t{0}, std::plus<uint64_t>());
  };
  settle(end);
  sum += static_cast<double>(static_cast<int64_t>(timesUpToEnd(rises) - timesUpToEnd(falls)));
  // Its peaks come just before a fall, and its troughs just after one.
  const auto [lowest, highest] = leadsOver(falls);
  greatest = std::max(greatest, level + highest);
  least = std::min(least, level + lowest - 1);
  level += static_cast<double>(rises.size - falls.size);
}

Batch Tally::takeBatch(Ticks now) {
  if (hasLevel)
    settle(now);
  const bool spansTime = hasLevel || kind == QuestionKind::Count;
  const auto elapsed = static_cast<double>(spansTime ? std::max(now, batchStart) - batchStart : 0);
  batchStart = std::max(now, batchStart);
  const Batch batch{kind == QuestionKind::Count ? static_cast<double>(count) : sum,
                    hasSamples(kind) ? static_cast<double>(count) : elapsed};
  sum = 0;
  runCount += std::exchange(count, 0);
  return batch;
}

BandCounts Tally::takeValues() {
  BandCounts values = hasSamples(kind) ? counter.takeGroup(least, greatest) : BandCounts{};
  takeExtremes();
  return values;
}

void Tally::takeExtremes() {
  total.min = std::min(total.min, std::exchange(least, INFINITY));
  total.max = std::max(total.max, std::exchange(greatest, -INFINITY));
}

void Tally::endBatch(Ticks now) {
  stretches.push_back({takeBatch(now)});
  // Quantiles use batches that are at least four times as long, so the last of each four holds the values of all.
  if (stretches.size() % 4 == 0)
    stretches.back().values = takeValues();
}

void Tally::joinBatches() {
  joinNeighbours(stretches);
}

Batch Tally::endBatchedRun(int64_t run, Batch rest) {
  // What is left over is too short to be a batch of its own.
  (stretches.empty() ? stretches.emplace_back() : stretches.back()) += {rest, takeValues()};
  total.batches[run] = batches();
  // Quantiles have no test of independence of their own, so they take batches as long as those of the mean.
  std::vector<Stretch> longest = stretches;
  while (longest.size() >= 64)
    joinNeighbours(longest);
  Stretch whole;
  for (const Stretch &stretch : longest) {
    total.samples.overBatches.add(stretch.values);
    whole += stretch;
  }
  total.samples.overRuns.add(whole.values);
  return whole.batch;
}

void Tally::endRun(int64_t run, Ticks end, bool batched) {
  Batch whole = takeBatch(end);
  if (batched)
    whole = endBatchedRun(run, whole);
  else if (hasSamples(kind))
    counter.endRun(least, greatest, runCount);
  takeExtremes();
  if (spansEveryRun(kind))
    whole.weight = static_cast<double>(std::max(end, from) - from);
  total.count += runCount;
  total.runs += runCount > 0 || hasLevel;
  moments.add(whole);
}

std::vector<Batch> Tally::batches() const {
  std::vector<Batch> list;
  list.reserve(stretches.size());
  for (const Stretch &stretch : stretches)
    list.push_back(stretch.batch);
  return list;
}

Series Tally::series() const {
  Series result = total;
  result.moments = moments.moments();
  counter.report(result.samples);
  return result;
}

} // namespace aptc::rt
