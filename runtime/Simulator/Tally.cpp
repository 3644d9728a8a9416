#include "Tally.h"

#include <utility>

namespace aptc::rt {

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

void Tally::takeBatch(Ticks now, Stretch &out) {
  if (hasLevel)
    settle(now);
  const bool spansTime = hasLevel || kind == QuestionKind::Count;
  const auto elapsed = static_cast<double>(spansTime ? std::max(now, batchStart) - batchStart : 0);
  batchStart = std::max(now, batchStart);
  if (hasSamples(kind)) {
    out.batch = {sum, static_cast<double>(count)};
    counter.takeGroup(least, greatest, out.values);
  } else {
    out.batch = {kind == QuestionKind::Count ? static_cast<double>(count) : sum, elapsed};
  }
  sum = 0;
  runCount += std::exchange(count, 0);
  total.min = std::min(total.min, std::exchange(least, INFINITY));
  total.max = std::max(total.max, std::exchange(greatest, -INFINITY));
}

void Tally::endBatch(Ticks now) {
  takeBatch(now, stretches.emplace_back());
}

void Tally::joinBatches() {
  joinNeighbours(stretches);
}

void Tally::endRun(int64_t run, Ticks end, bool batched) {
  takeBatch(end, whole);
  if (batched) {
    // What is left over is too short to be a batch of its own.
    (stretches.empty() ? stretches.emplace_back() : stretches.back()) += whole;
    total.batches[run] = batches();
    // Quantiles use no test of their own, so they take the longest batches that the mean does.
    std::vector<Stretch> longest = stretches;
    while (longest.size() >= 64)
      joinNeighbours(longest);
    whole = {};
    for (const Stretch &stretch : longest) {
      total.samples.overBatches.add(stretch.values);
      whole += stretch;
    }
  }
  if (spansEveryRun(kind))
    whole.batch.weight = static_cast<double>(std::max(end, from) - from);
  total.count += runCount;
  total.runs += runCount > 0 || hasLevel;
  total.moments.add(whole.batch);
  total.samples.overRuns.add(whole.values);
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
  result.samples.counts = counter.counts();
  return result;
}

} // namespace aptc::rt
