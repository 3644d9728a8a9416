#include "ScriptedRun.h"
#include "aptc/Runtime/InputLines.h"
#include "aptc/Runtime/Random.h"

#include <cstdio>
#include <gtest/gtest.h>
#include <unistd.h>

namespace aptc::rt::test {
namespace {

const std::string Clicks = R"(
  input act press; output act single, double;
  proc Idle = wait(press) . (timeout(300, wait(press)) . double . Idle + delay(300, single) . Idle);
  init Idle;)";

const std::string Slow = R"(
  input act key(int);
  proc X = wait(sum n: int . key(n)) . delay(10, X);
  init X;)";

TEST(Inputs, RaceWithATimeOutToTheNanosecond) {
  const auto secondPressAt = [](Nanoseconds time) {
    return play({Clicks, {typed(10 * Millisecond, "press\n"), typed(time, "press\n"), closed(time)}});
  };
  const Transcript inTime = secondPressAt(310 * Millisecond - 1);
  EXPECT_EQ(inTime.steps, "10:press 309:press 309:double");
  EXPECT_EQ(inTime.output, "double\n");
  EXPECT_EQ(inTime.end, "stopped");
  EXPECT_EQ(inTime.lag.max, 0);

  const Transcript tooLate = secondPressAt(310 * Millisecond);
  EXPECT_EQ(tooLate.steps, "10:press 310:single 310:press 610:single");
  EXPECT_EQ(tooLate.finished, 610 * Millisecond);
}

TEST(Inputs, WaitingIsOneSleep) {
  const Transcript run = play({Clicks, {closed(3'600'000 * Millisecond)}});
  EXPECT_EQ(run.end, "stopped");
  EXPECT_EQ(run.waits, 1);
}

TEST(Inputs, ALineArrivesWhenItIsComplete) {
  const Transcript run =
      play({Slow, {typed(Millisecond, "key("), typed(4 * Millisecond, "7)\r\nkey(8)"), closed(50 * Millisecond)}});
  EXPECT_EQ(run.steps, "4:key(7) 50:key(8)");
}

TEST(Inputs, WaitInOrderUntilTheyCanBeTaken) {
  const Transcript run = play({Slow, {typed(0, "key(3)\nkey(1)\nkey(2)\n"), closed(0)}});
  EXPECT_EQ(run.steps, "0:key(3) 10:key(1) 20:key(2)");
  EXPECT_EQ(run.moments.back(), 20 * Millisecond);
}

TEST(Inputs, OneThatCannotBeTakenHoldsUpNoOther) {
  const Transcript run = play({"input act a, b, c; init wait(a) . wait(b) + delay(9, c);",
                               {typed(0, "c\nb\n"), typed(5 * Millisecond, "a\n")}});
  EXPECT_EQ(run.steps, "5:a 5:b");
  EXPECT_EQ(run.end, "terminated");
  EXPECT_EQ(run.messages, "warning: 1 input was read but never taken: c\n");
}

TEST(Inputs, AStepMayNeedSeveral) {
  const Transcript run =
      play({"input act a(0..3); init wait(a(1) <> a(2) <> a(2));",
            {typed(0, "a(2)\na(3)\n"), typed(Millisecond, "a(1)\n"), typed(6 * Millisecond, "a(2)\n")}});
  EXPECT_EQ(run.steps, "6:a(1)|a(2)|a(2)");
}

TEST(Inputs, AreTakenAtOnceWhateverTheSchedule) {
  const Transcript run = play({.specification = Slow,
                               .events = {typed(2 * Millisecond, "key(1)\n"), closed(3 * Millisecond)},
                               .engine = {.schedule = Schedule::Latest}});
  EXPECT_EQ(run.steps, "2:key(1)");
}

TEST(Inputs, AnUndelayableOneHasItsWholeTick) {
  const std::string urgent = "input act a; init delay(5, a);";
  EXPECT_EQ(play({urgent, {typed(6 * Millisecond - 1, "a\n")}}).steps, "5:a");
  const Transcript late = play({urgent, {typed(6 * Millisecond, "a\n")}});
  EXPECT_EQ(late.steps, "");
  EXPECT_EQ(late.end, "timelock");
}

TEST(Inputs, AFullQueueWaitsOrDropsWithAWarning) {
  Script script{Slow, {typed(0, "key(1)\nkey(2)\nkey(3)\nkey(4)\n"), closed(0)}, {.realClock = true, .inputQueue = 2}};
  const Transcript waited = play(script);
  EXPECT_EQ(waited.steps, "0:key(1) 10:key(2) 20:key(3) 30:key(4)");
  EXPECT_EQ(waited.messages,
            "warning: the input queue is full (--input-queue 2); no more is read until the process takes an input\n");

  script.options.dropInputs = true;
  const Transcript dropped = play(script);
  EXPECT_EQ(dropped.steps, "0:key(1) 10:key(3) 20:key(4)");
  EXPECT_EQ(dropped.messages,
            "warning: the input queue is full (--input-queue 2); dropped key(2), which arrived at time 0\n");
}

TEST(Inputs, AfterAStallStepsThatWereDueComeFirst) {
  const Transcript run = play({Clicks,
                               {typed(0, "press\n"), stalled(100 * Millisecond, 250 * Millisecond),
                                typed(200 * Millisecond, "press\n"), closed(700 * Millisecond)}});
  EXPECT_EQ(run.steps, "0:press 300:single 350:press 650:single");
}

TEST(Inputs, UntilEndsAWait) {
  const Transcript run = play({.specification = Clicks, .until = 40});
  EXPECT_EQ(run.end, "until");
  EXPECT_EQ(run.finished, 40 * Millisecond);
}

TEST(Inputs, ARecordedSessionRepeatsInVirtualTime) {
  const std::string busy = R"(
    input act key(0..2); act beat, slow, skip;
    proc Beat = draw n ~ uniform_int(0, 6) . delay(n, beat) . Beat;
    proc Keys = wait(key(0)) . choose { 1: Keys, 1: timeout(4, wait(slow)) . Keys }
              + wait(key(1)) . delay(3, key(2) + skip) . Keys;
    init Beat ||| Keys;)";
  const std::string path = testing::TempDir() + "aptc-inputs-" + std::to_string(getpid());
  for (uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    Script script{.specification = busy,
                  .options = {.realClock = true, .record = path, .inputQueue = 3, .dropInputs = seed % 2 == 0},
                  .engine = {.schedule = static_cast<Schedule>(seed % 3)},
                  .until = 150,
                  .seed = seed,
                  .oversleep = random.between(0, 2 * Millisecond)};
    script.events.push_back(typed(0, "key(0)\n"));
    for (Nanoseconds time = 0; time < 140 * Millisecond; time += random.between(0, 5 * Millisecond)) {
      script.events.push_back(random.below(10) == 0 ? stalled(time, 9 * Millisecond)
                                                    : typed(time, "key(" + std::to_string(random.below(3)) + ")\n"));
    }
    const Transcript real = play(script);
    ASSERT_NE(real.steps.find("key"), std::string::npos);

    script.events.clear();
    script.options = {.inputs = path, .inputQueue = 3, .dropInputs = seed % 2 == 0};
    const Transcript repeated = play(script);
    ASSERT_EQ(repeated.steps, real.steps) << "seed " << seed;
    ASSERT_EQ(repeated.end, real.end);
  }
  std::remove(path.c_str());
}

TEST(LineSplitter, GivesTheSameLinesHoweverTheBytesAreCut) {
  const std::string text = "\xEF\xBB\xBF a \r\n\n" + std::string(LineSplitter::MaxLineBytes + 1, 'x') + "\nb\nc";
  for (const size_t piece : {size_t{1}, size_t{4097}, text.size()}) {
    LineSplitter splitter;
    std::string lines;
    for (size_t begin = 0; !splitter.isExhausted(); begin += piece) {
      if (begin < text.size())
        splitter.append(std::string_view(text).substr(begin, piece));
      else
        splitter.close();
      while (const auto line = splitter.next())
        lines += std::to_string(line->number) + "=" + (line->oversized ? "long" : line->text) + ";";
    }
    EXPECT_EQ(lines, "1=a;2=;3=long;4=b;5=c;");
  }
}

} // namespace
} // namespace aptc::rt::test
