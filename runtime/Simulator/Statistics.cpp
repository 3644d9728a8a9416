#include "aptc/Runtime/Statistics.h"

#include <algorithm>

namespace aptc::rt {
namespace {

void addChecked(int64_t &total, int64_t more) {
  if (__builtin_add_overflow(total, more, &total))
    throw ParseError("a count does not fit in 64 bits");
}

void mergeLatency(LatencyStatistics &total, const LatencyStatistics &more) {
  // No bucket holds more than the count.
  int64_t samples = total.ticks.count;
  addChecked(samples, more.ticks.count);
  total.ticks.merge(more.ticks);
  addChecked(total.unpaired, more.unpaired);
  total.overRuns.merge(more.overRuns);
  total.overBatches.merge(more.overBatches);
  addChecked(total.batchedRuns, more.batchedRuns);
}

} // namespace

void WideSum::add(unsigned __int128 value, size_t limb) {
  for (; value != 0 && limb < limbs.size(); ++limb) {
    const bool carry = __builtin_add_overflow(limbs[limb], static_cast<uint64_t>(value), &limbs[limb]);
    value = (value >> 64) + carry;
  }
}

void WideSum::add(const WideSum &other) {
  for (size_t limb = 0; limb < limbs.size(); ++limb)
    add(other.limbs[limb], limb);
}

void WideSum::addProduct(unsigned __int128 left, unsigned __int128 right) {
  for (size_t i = 0; i < 2; ++i)
    for (size_t j = 0; j < 2; ++j)
      add((left >> (64 * i) & UINT64_MAX) * (right >> (64 * j) & UINT64_MAX), i + j);
}

long double WideSum::approximate() const {
  long double value = 0;
  for (size_t limb = limbs.size(); limb-- > 0;)
    value = value * 0x1p64L + limbs[limb];
  return value;
}

void GroupMoments::add(unsigned __int128 sum, int64_t count) {
  ++groups;
  sumSquares.addProduct(sum, sum);
  products.addProduct(sum, count);
  countSquares.addProduct(count, count);
}

void GroupMoments::merge(const GroupMoments &other) {
  addChecked(groups, other.groups);
  sumSquares.add(other.sumSquares);
  products.add(other.products);
  countSquares.add(other.countSquares);
}

std::optional<Interval> LatencyStatistics::meanInterval() const {
  if (ticks.count < 2)
    return std::nullopt;
  const bool fewRuns = overRuns.groups < BatchedRuns && batchedRuns == overRuns.groups;
  const std::optional<double> half = (fewRuns ? overBatches : overRuns).halfWidth(ticks.sum, ticks.count);
  if (!half)
    return std::nullopt;
  return Interval{ticks.mean() - *half, ticks.mean() + *half};
}

void Statistics::merge(const Statistics &other) {
  addChecked(runs, other.runs);
  addChecked(steps, other.steps);
  ticks.add(other.ticks);
  for (size_t end = 0; end < EndCount; ++end) {
    addChecked(ends[end], other.ends[end]);
    if (other.findings[end] && (!findings[end] || other.findings[end]->run < findings[end]->run))
      findings[end] = other.findings[end];
  }
  for (size_t i = 0; i < actions.size(); ++i) {
    addChecked(actions[i].count, other.actions[i].count);
    addChecked(actions[i].runs, other.actions[i].runs);
  }
  for (size_t i = 0; i < latencies.size(); ++i)
    mergeLatency(latencies[i], other.latencies[i]);
}

double Statistics::time() const {
  return inUnits(static_cast<double>(ticks.approximate()));
}

double Statistics::inUnits(double tickCount) const {
  return tickCount * static_cast<double>(experiment.tick.numerator) / static_cast<double>(experiment.tick.denominator);
}

ExitStatus Statistics::exitStatus() const {
  ExitStatus status = ExitFine;
  for (size_t end = 0; end < EndCount; ++end)
    if (ends[end] > 0)
      status = std::max(status, exitStatusOf(static_cast<End>(end)));
  return status;
}

} // namespace aptc::rt
