#include "ScriptedRun.h"
#include "aptc/Runtime/Random.h"

#include <gtest/gtest.h>

namespace aptc::rt::test {
namespace {

using Moments = std::vector<Nanoseconds>;

const std::string Periodic = "act a; proc X = delay(10, a) . X; init X;";

TEST(Pacing, StepsHappenAtTheirTimesAndUntilTakesItsTime) {
  const Transcript run = play({.specification = Periodic, .until = 35});
  EXPECT_EQ(run.steps, "10:a 20:a 30:a");
  EXPECT_EQ(run.moments, (Moments{10 * Millisecond, 20 * Millisecond, 30 * Millisecond}));
  EXPECT_EQ(run.end, "until");
  EXPECT_EQ(run.finished, 35 * Millisecond);
}

TEST(Pacing, SpeedScalesTime) {
  const Transcript run = play({.specification = Periodic, .options = {.realClock = true, .speed = 4}, .steps = 2});
  EXPECT_EQ(run.moments, (Moments{2500 * Microsecond, 5000 * Microsecond}));
}

TEST(Pacing, LatenessDoesNotAddUp) {
  const Transcript run = play({.specification = Periodic, .oversleep = 300});
  EXPECT_EQ(run.moments.back(), 10'000 * Millisecond + 300);
  EXPECT_EQ(run.lag.min, 300);
  EXPECT_EQ(run.lag.max, 300);
}

TEST(Pacing, CatchesUpInOrderAfterAStall) {
  const Transcript run =
      play({.specification = Periodic, .events = {stalled(15 * Millisecond, 200 * Millisecond)}, .steps = 22});
  ASSERT_EQ(run.moments.size(), 22U);
  EXPECT_EQ(run.moments[1], 215 * Millisecond);
  EXPECT_EQ(run.moments[20], 215 * Millisecond);
  EXPECT_EQ(run.moments[21], 220 * Millisecond);
  EXPECT_EQ(run.lag.max, 195 * Millisecond);
  EXPECT_EQ(run.messages, "warning: the run is 195 ms behind the clock at time 20; catching up, in order\n"
                          "note: caught up at time 220, after 20 late steps\n");
}

TEST(Pacing, MaxLagEndsTheRunBeforeTheLateStep) {
  const Transcript run = play({.specification = Periodic,
                               .events = {stalled(15 * Millisecond, 8 * Millisecond)},
                               .options = {.realClock = true, .maxLagNanoseconds = 2 * Millisecond}});
  EXPECT_EQ(run.steps, "10:a");
  EXPECT_EQ(run.error, "missed a deadline: the step at time 20 is 3 ms late, and --max-lag allows 2 ms");
}

TEST(Pacing, AnInterruptCallsOffTheStepThatIsWaiting) {
  const Transcript run =
      play({.specification = "act a; init a . delay(10, a);", .events = {{5 * Millisecond, Event::Kind::Interrupt}}});
  EXPECT_EQ(run.steps, "0:a");
  EXPECT_EQ(run.end, "interrupted");
}

TEST(Pacing, ATimelockIsReportedAtItsTime) {
  const Transcript run = play({.specification = "act a; init a . delay(7, delta);"});
  EXPECT_EQ(run.end, "timelock");
  EXPECT_EQ(run.finished, 7 * Millisecond);
}

TEST(Timeline, RoundsSoThatNothingIsEarly) {
  const Timeline thirds(Model{.tickDenominator = 3, .unitNanoseconds = 1000});
  EXPECT_EQ(thirds.startOf(1), 334);
  EXPECT_EQ(thirds.startOf(3'000'000'000'000), 1'000'000'000'000'000);
  EXPECT_EQ(thirds.tickAt(333), 0);
  EXPECT_EQ(thirds.tickAt(334), 1);
}

TEST(Timeline, Saturates) {
  EXPECT_EQ(Timeline(Model{}).startOf(Never - 1), Never);
  EXPECT_EQ(Timeline(Model{}, 1e-300).startOf(3), Never);
  EXPECT_EQ(Timeline(Model{}, 1e300).startOf(1'000'000), 1);
  EXPECT_EQ(Timeline(Model{}, 1e300).tickAt(1'000'000), Never - 1);
}

TEST(Timeline, ATickHasStartedAtItsStartAndNotBefore) {
  Random random(7);
  for (int trial = 0; trial < 10'000; ++trial) {
    const Timeline timeline(Model{.tickNumerator = random.between(1, 9),
                                  .tickDenominator = random.between(1, 1'000'000),
                                  .unitNanoseconds = random.between(1, 1'000'000'000)},
                            trial % 2 == 0 ? 1 : 0.1 + 50 * random.unit());
    const Ticks time = random.between(1, 1'000'000);
    ASSERT_GE(timeline.tickAt(timeline.startOf(time)), time);
    ASSERT_LT(timeline.tickAt(timeline.startOf(time) - 1), time);
  }
}

TEST(SpinMargin, CoversNearlyEveryOversleepAndLittleMore) {
  for (const Nanoseconds worst : {20 * Microsecond, 600 * Microsecond}) {
    SpinMargin margin;
    Random random(3);
    int missed = 0;
    for (int sleep = 0; sleep < 4000; ++sleep) {
      const Nanoseconds overslept = random.between(0, worst);
      missed += sleep >= 2000 && overslept > margin.before(1000 * Millisecond);
      margin.observe(overslept);
    }
    EXPECT_LT(missed, 100);
    EXPECT_LT(margin.before(1000 * Millisecond), worst * 5 / 4);
  }
}

TEST(SpinMargin, SpinsForAtMostASixthOfAMillisecondPeriod) {
  SpinMargin margin;
  for (int sleep = 0; sleep < 1000; ++sleep)
    margin.observe(50 * Millisecond);
  EXPECT_EQ(margin.before(Millisecond), Millisecond / 6);
}

/// The share of a processor that a thread uses over a second of steps, if falling asleep and waking costs it 10 us.
double shareUsed(Nanoseconds period) {
  constexpr Nanoseconds SleepCost = 10 * Microsecond;
  SpinBudget budget(0.85);
  Nanoseconds now = 0;
  Nanoseconds used = 0;
  for (Nanoseconds deadline = period; deadline < 1000 * Millisecond; deadline += period) {
    if (deadline <= now)
      continue;
    const SpinBudget::Verdict verdict = budget.judge(now, used);
    const Nanoseconds wait = std::max(deadline - now, verdict == SpinBudget::Verdict::MustRest ? SpinBudget::Rest : 0);
    used += verdict == SpinBudget::Verdict::MaySpin ? wait : std::min(wait, SleepCost);
    now += wait;
  }
  return static_cast<double>(used) / static_cast<double>(now);
}

TEST(SpinBudget, KeepsToItsShareHoweverCloseTheStepsAre) {
  for (const Nanoseconds period : {Microsecond, 8 * Microsecond, 50 * Microsecond, 100 * Microsecond})
    EXPECT_NEAR(shareUsed(period), 0.85, 0.002) << period;
}

TEST(SpinBudget, LetsAThreadBelowItsShareSpin) {
  SpinBudget budget(0.85);
  for (Nanoseconds now = 0; now < 1000 * Millisecond; now += Millisecond)
    ASSERT_EQ(budget.judge(now, now / 2), SpinBudget::Verdict::MaySpin);
}

TEST(HostClock, IsNeverEarly) {
  for (const bool sleepOnly : {false, true}) {
    HostClock clock(sleepOnly);
    for (Nanoseconds wait = 1; wait < 2 * Millisecond; wait *= 2) {
      const Nanoseconds deadline = clock.now() + wait;
      ASSERT_EQ(clock.waitUntil(deadline, -1), Wake::Deadline);
      ASSERT_GE(clock.now(), deadline);
    }
  }
}

} // namespace
} // namespace aptc::rt::test
