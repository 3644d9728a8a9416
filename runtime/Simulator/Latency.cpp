#include "Latency.h"

#include <algorithm>

namespace aptc::rt {
namespace {

constexpr size_t MostBatches = 40;
constexpr size_t TrustedBatchLength = 1024;

} // namespace

void LatencyMeter::beginRun(int64_t run) {
  opened = closed = 0;
  sumBeforeRun = statistics->ticks.sum;
  batching = run < LatencyStatistics::BatchedRuns;
  batches.clear();
  batched = {};
  batchLength = 1;
  batchEnd = batching ? batchLength : SIZE_MAX;
}

void LatencyMeter::endRun() {
  statistics->unpaired += static_cast<int64_t>(opened - closed);
  statistics->overRuns.add(statistics->ticks.sum - sumBeforeRun, static_cast<int64_t>(closed));
  if (!batching)
    return;
  if (static_cast<int64_t>(closed) > batched.count)
    saveBatch();
  ++statistics->batchedRuns;
  for (const Batch &batch : batches)
    statistics->overBatches.add(batch.sum, batch.count);
}

std::optional<Interval> LatencyMeter::runInterval() const {
  if (batchLength < TrustedBatchLength)
    return std::nullopt;
  GroupMoments moments;
  for (const Batch &batch : batches)
    moments.add(batch.sum, batch.count);
  const double mean = static_cast<double>(batched.sum) / static_cast<double>(batched.count);
  const double half = *moments.halfWidth(batched.sum, batched.count);
  return Interval{mean - half, mean + half};
}

void LatencyMeter::grow() {
  const size_t size = waiting.size();
  if (size == MostWaiting)
    throw RunError({}, "--latency " + statistics->name + ": more than " + std::to_string(MostWaiting) +
                           " occurrences of the first action are waiting for the second");
  // With a copy in each half, every position of the old ring reads the same in the new one.
  waiting.resize(2 * size);
  std::copy_n(waiting.begin(), size, waiting.begin() + static_cast<std::ptrdiff_t>(size));
}

void LatencyMeter::saveBatch() {
  const Batch run{statistics->ticks.sum - sumBeforeRun, static_cast<int64_t>(closed)};
  batches.push_back({run.sum - batched.sum, run.count - batched.count});
  batched = run;
}

bool LatencyMeter::endBatch() {
  saveBatch();
  const bool full = batches.size() == MostBatches;
  if (full) {
    for (size_t i = 0; i < MostBatches / 2; ++i)
      batches[i] = {batches[2 * i].sum + batches[2 * i + 1].sum, batches[2 * i].count + batches[2 * i + 1].count};
    batches.resize(MostBatches / 2);
    batchLength *= 2;
  }
  batchEnd = closed + batchLength;
  return full;
}

} // namespace aptc::rt
