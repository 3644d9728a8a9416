#include "aptc/Semantics/Ages.h"

namespace aptc::semantics {
namespace {

/// The least age from which all greater ones pass the same tests.
int64_t horizonOf(const Relevance &relevance) {
  return std::max(relevance.lower, relevance.upper + 1);
}

/// Shortens each gap between two of these past instants, or one and the present, that no test can span.
void closeGaps(const LocalState &state, std::span<Clock> clocks, Ages &ages) {
  int64_t longest = 1;
  for (const ClockTest &test : state.diagonals)
    longest = std::max(longest, std::abs(amountOf(test.ceiling)) + 1);
  for (const Clock clock : clocks)
    longest = std::max(longest, horizonOf(state.relevance[clock - 1]));
  std::ranges::sort(clocks, {}, [&](Clock clock) { return ages[clock]; });
  int64_t previous = 0;
  int64_t shortened = 0;
  for (const Clock clock : clocks) {
    if (ages[clock] <= 0)
      continue;
    shortened += std::min(ages[clock] - previous, longest);
    previous = std::exchange(ages[clock], shortened);
  }
}

int64_t ticksUntilOtherResult(std::span<const ClockTest> tests, const Ages &ages) {
  int64_t soonest = rt::Never;
  for (const ClockTest &test : tests) {
    const int64_t ticks = test.isUpper()   ? amountOf(test.ceiling) + 1 - ages[test.left]
                          : test.isLower() ? -amountOf(test.ceiling) - ages[test.right]
                                           : 0;
    soonest = ticks > 0 ? std::min(soonest, ticks) : soonest;
  }
  return soonest;
}

} // namespace

bool passes(std::span<const ClockTest> tests, const Ages &ages) {
  return std::ranges::all_of(
      tests, [&](const ClockTest &test) { return ages[test.left] - ages[test.right] <= amountOf(test.ceiling); });
}

Ages agesAfter(const Arrival &arrival, const Ages &before) {
  Ages after{0};
  for (const ClockUpdate &update : arrival.clocks)
    after.push_back(before[update.source] + update.shift);
  return after;
}

std::optional<Part> dueLapse(const LocalState &state, const Ages &ages) {
  for (const Move &lapse : state.lapses)
    for (const Effect &effect : lapse.effects)
      if (passes(lapse.tests, ages) && passes(effect.tests, ages))
        return Part{0, &lapse, &effect};
  return std::nullopt;
}

void grow(Ages &ages, int64_t ticks) {
  for (size_t clock = 1; clock < ages.size(); ++clock)
    ages[clock] += ticks;
}

void forget(const LocalState &state, Ages &ages) {
  llvm::SmallVector<Clock, 4> related;
  for (Clock clock = 1; clock <= state.clocks; ++clock) {
    const auto isIn = [&](const ClockTest &test) { return test.left == clock || test.right == clock; };
    const Relevance &relevance = state.relevance[clock - 1];
    if (std::ranges::any_of(state.diagonals, isIn))
      related.push_back(clock);
    else
      ages[clock] = relevance == Relevance() ? 0 : std::min(ages[clock], horizonOf(relevance));
  }
  if (!related.empty())
    closeGaps(state, related, ages);
}

int64_t lifeLeft(const LocalState &state, const Ages &ages) {
  for (const Life &life : state.lives) {
    if (!passes(life.when, ages))
      continue;
    int64_t left = state.timeless ? 0 : rt::Never;
    for (const ClockTest &test : life.until)
      left = std::min(left, amountOf(test.ceiling) - ages[test.left]);
    return std::max<int64_t>(left, -1);
  }
  return -1;
}

int64_t ticksUntilChange(std::span<const Move> moves, const Ages &ages) {
  int64_t soonest = rt::Never;
  for (const Move &move : moves)
    soonest = std::min(soonest, ticksUntilOtherResult(move.tests, ages));
  return soonest;
}

int64_t ticksUntilChange(const LocalState &state, const Ages &ages) {
  int64_t soonest = std::min(ticksUntilChange(state.moves, ages), ticksUntilChange(state.lapses, ages));
  for (const Fault &fault : state.faults)
    soonest = std::min(soonest, ticksUntilOtherResult(fault.tests, ages));
  return soonest;
}

} // namespace aptc::semantics
