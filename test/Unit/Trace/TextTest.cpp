// Values, times, JSON and traces as text.

#include "SampleModel.h"
#include "aptc/Runtime/Json.h"
#include "aptc/Runtime/Random.h"
#include "aptc/Runtime/TraceReader.h"
#include "aptc/Runtime/TraceWriter.h"

#include <gtest/gtest.h>

namespace aptc::rt {
namespace {

using namespace sample_model;

template <typename Function>
std::string errorOf(Function function) {
  try {
    function();
  } catch (const ParseError &error) {
    return error.what();
  }
  return "no error";
}

std::string respelt(std::string_view text) {
  const Model model = make();
  const ActionValue action = parseAction(model, text);
  return spellAction(model, action.action, action.data.data());
}

TEST(Values, AreSpeltWithoutSpaces) {
  EXPECT_EQ(respelt(" stop( ) "), "stop");
  EXPECT_EQ(respelt("mixed(true, -9223372036854775808, 1500 us, 1/4)"), "mixed(true,-9223372036854775808,1.5,0.25)");
  EXPECT_EQ(respelt("mixed(false,1e3,-0.000001,-0.0)"), "mixed(false,1000,-0.000001,0)");
  EXPECT_EQ(respelt("batch({data: d1, seq: 1}, [1, -2], [])"), "batch({seq:1,data:d1},[1,-2],[])");
}

TEST(Values, ErrorsNameTheCause) {
  const std::pair<const char *, const char *> cases[] = {
      {"sned(d1,0)", "there is no action 'sned'; did you mean 'send'?"},
      {"send(d1)", "'send' takes 2 arguments: Data, Bit"},
      {"stop(1)", "'stop' takes 0 arguments"},
      {"send(d1,2)", "'2' is outside the range 0..1"},
      {"send(d2,0)", "'d2' is not in Data; did you mean 'd1'?"},
      {"send(d1,0", "expected ')', found nothing"},
      {"send(d1,0))", "unexpected ')' at the end"},
      {"mixed(true,9223372036854775808,0,0)", "'9223372036854775808' does not fit in 64 bits"},
      {"mixed(true,0,1/3,0)", "'1/3' is not a multiple of the resolution, 0.000001"},
      {"mixed(true,0,0,nan)", "'nan' is not a real number"},
      {"batch({seq:0},[1,2],[])", "the field 'data' of Frame is missing"},
      {"batch({seq:0,data:d1},[1],[])", "Pair holds exactly 2 elements"},
      {"\x1b[2J\xff", "there is no action '\\x1B'; the actions are stop, send, mixed, batch"},
  };
  for (const auto &[text, message] : cases)
    EXPECT_EQ(errorOf([text = text] { respelt(text); }), message);
}

TEST(Values, PatternsLeaveWildcardsOpen) {
  const ActionPattern pattern = parseActionPattern(make(), "send( _ , 1)");
  const Word matching[] = {1, 1};
  const Word other[] = {1, 0};
  EXPECT_EQ(pattern.text, "send(_,1)");
  EXPECT_TRUE(pattern.matches(Send, matching));
  EXPECT_FALSE(pattern.matches(Send, other));
  EXPECT_FALSE(pattern.matches(Mixed, matching));
}

TEST(Times, AreExact) {
  EXPECT_EQ(spellTime(Tick{1, 3}, 4), "4/3");
  EXPECT_EQ(spellTimeAsNumber(Tick{1, 3}, 4), "1.3333333333333333");
  EXPECT_EQ(spellTime(Tick{1, 1'000'000}, Never - 1), "9223372036854.775806");
  EXPECT_EQ(parseTime(make(), "9223372036854.775806"), Never - 1);
  EXPECT_THROW(parseTime(make(), "9223372036854.775807"), ParseError);
  EXPECT_EQ(parseTime(make(1), "2.5", Rounding::Down), 2);
  EXPECT_EQ(parseTime(make(1), "2.5", Rounding::Up), 3);
  EXPECT_EQ(parseTime(make(1), "2min"), 120'000);
  EXPECT_EQ(expandRange("0.1..0.35:0.1", 10), (std::vector<std::string>{"0.1", "0.2", "0.3"}));
}

TEST(JsonText, StringsSurvive) {
  const std::string text = "\"\\/\n\x01 é 😀";
  EXPECT_EQ(Json::parse(jsonString(text)).asString(), text);
  EXPECT_EQ(jsonString("\xff"), "\"\uFFFD\"");
  EXPECT_EQ(Json::parse(R"("\ud83d\ude00\ud83dx")").asString(), "😀\uFFFDx");
  EXPECT_EQ(Json::parse("18446744073709551615").asUnsigned(), UINT64_MAX);
}

TEST(JsonText, IsStrictAndBounded) {
  for (const char *text : {"", "[1,]", "{\"a\" 1}", "01", "1.", "\"\n\"", "\"\\x\"", "[] []", "nul"})
    EXPECT_THROW(Json::parse(text), ParseError) << text;
  EXPECT_EQ(errorOf([] { Json::parse(std::string(200'000, '[')); }), "the JSON is nested more than 64 deep");
}

struct StringSink final : ByteSink {
  bool write(std::string_view bytes) override {
    EXPECT_TRUE(bytes.ends_with('\n'));
    text += bytes;
    return true;
  }

  std::string text;
};

/// A step with up to three actions, and numbers of every length.
struct RandomStep {
  RandomStep(Random &random, Ticks time) : time(time) {
    const auto number = [&] { return static_cast<Word>(random.next()) >> random.below(64); };
    const auto bit = [&] { return static_cast<Word>(random.below(2)); };
    for (uint64_t left = random.below(4); left > 0; --left) {
      actions.push_back(static_cast<Index>(random.below(4)));
      if (actions.back() == Send)
        data.insert(data.end(), {bit(), bit()});
      if (actions.back() == Mixed)
        data.insert(data.end(), {bit(), number(), number(), std::bit_cast<Word>(random.unit())});
      if (actions.back() == Batch)
        data.insert(data.end(), {bit(), bit(), number(), number(), bit() + bit(), bit(), bit(), bit(), bit()});
      components.push_back({static_cast<Index>(bit()), bit() ? number() : Never});
    }
  }

  [[nodiscard]] Step view() const { return {time, actions, data.data(), components}; }

  Ticks time;
  std::vector<Index> actions;
  std::vector<Word> data;
  std::vector<Component> components;
};

std::string written(const Model &model, TraceFormat format, const std::vector<RandomStep> &steps) {
  StringSink sink;
  const auto writer = TraceWriter::create(model, format, sink);
  writer->begin({.seed = UINT64_MAX});
  for (const RandomStep &step : steps)
    writer->onStep(step.view());
  writer->end({End::Timelock, steps.back().time, std::ssize(steps), "why\n"});
  writer->flush();
  return sink.text;
}

TEST(Traces, FastPrintingAgreesWithPlainSpelling) {
  Random random(1);
  std::vector<RandomStep> steps;
  for (int i = 0; i < 3150; ++i)
    steps.emplace_back(random, (Ticks{1} << (i / 50)) - 1 + (Ticks{1} << (i / 50)) / 50 * (i % 50));

  for (const int64_t ticksPerUnit : {1, 4, 3, 1'000'000, 100'000'000, 1 << 30}) {
    const Model model = make(ticksPerUnit);
    const std::string jsonl = written(model, TraceFormat::Jsonl, steps);
    TraceReader reader(LineReader("trace", jsonl));
    EXPECT_EQ(reader.header().seed, UINT64_MAX);
    EXPECT_EQ(reader.header().tick->denominator, ticksPerUnit);
    std::string text;
    TraceStep read;
    for (const RandomStep &step : steps) {
      ASSERT_TRUE(reader.next(read));
      ASSERT_EQ(read.ticks, step.time);
      ASSERT_EQ(read.time, spellTimeAsNumber(tickOf(model), step.time));
      ASSERT_EQ(read.actions, spellActions(model, step.view()));
      ASSERT_EQ(read.components.size(), step.components.size());
      for (size_t i = 0; i < step.components.size(); ++i)
        ASSERT_EQ(read.components[i], spellComponent(model, step.components[i]));
      text += spellTime(model, step.time) + " " + spellStep(model, step.view()) + "\n";
    }
    EXPECT_FALSE(reader.next(read));
    EXPECT_EQ(reader.end()->report, "why\n");
    EXPECT_TRUE(written(model, TraceFormat::Text, steps) == text);
  }
}

TEST(Traces, ReaderTakesFilesAsPeopleSaveThem) {
  TraceReader reader(LineReader("t", "\xEF\xBB\xBF{\"time\": 0.5, \"step\": [\"a\"]}\r\n\r\n{\"time\":2,\"step\":[]}"));
  TraceStep step;
  ASSERT_TRUE(reader.next(step));
  EXPECT_EQ(step.time, "0.5");
  ASSERT_TRUE(reader.next(step));
  EXPECT_EQ(step.line, 3);
  EXPECT_FALSE(reader.next(step));
  EXPECT_FALSE(reader.end());
}

TEST(Traces, ReaderNamesTheLine) {
  const auto read = [](std::string_view text) {
    return errorOf([&] {
      TraceReader reader(LineReader("t", text));
      for (TraceStep step; reader.next(step);)
        continue;
    });
  };
  EXPECT_EQ(read("{\"version\":2}"), "t:1: error: the trace has version 2, and this aptc reads up to version 1");
  EXPECT_EQ(read("{\"time\":2,\"step\":[]}\n{\"time\":1,\"step\":[]}"),
            "t:2: error: the time 1 is before that of the step above");
  EXPECT_EQ(read("0 a"), "t:1: error: this is not a JSONL trace; record one with --trace jsonl");
}

} // namespace
} // namespace aptc::rt
