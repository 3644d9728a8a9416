#include "../../../runtime/CApi/Compact/FixedText.h"
#include "../../../runtime/CApi/Compact/InputQueue.h"
#include "aptc/Runtime/CompactModel.h"
#include "aptc/Runtime/Random.h"
#include "aptc/Runtime/StringSink.h"

#include <gtest/gtest.h>

#include <cmath>
#include <deque>

namespace aptc::rt::compact {
namespace {

/// The functions for reals take the facts only to be told apart from those of the general runtime.
const Facts &anyFacts() {
  alignas(Facts) static const char Zeros[sizeof(Facts)] = {};
  return *reinterpret_cast<const Facts *>(Zeros);
}

TEST(CompactReals, AreSpeltAndReadAsInTraces) {
  std::vector<double> values = {0,        -0.5, 1e5, 100001, 1e-4, 1.5e-4, 1e21, 1e22, 1e23, 123456789012345680000.0,
                                0.1 + 0.2};
  for (int power = -1074; power < 1024; ++power)
    values.push_back(std::ldexp(1, power));
  Random random(1);
  for (int trial = 0; trial < 10'000; ++trial) {
    values.push_back(std::bit_cast<double>(random.next() >> 1 & ~(uint64_t{1} << 52)));
    values.push_back(static_cast<double>(random.between(-99'999, 99'999)) * std::pow(10, random.between(-12, 22)));
  }
  for (const double value : values) {
    const std::string text = printed([&](TextSink &out) { writeReal(out, anyFacts(), value); });
    ASSERT_EQ(text, spellReal(value));
    ASSERT_EQ(readReal(anyFacts(), text), value) << text;
  }
}

TEST(CompactReals, AcceptWhatSimulatorsAccept) {
  const std::string halfway = "9007199254740993." + std::string(900, '0');
  std::vector<std::string> texts = {halfway, halfway + "1", "1e999", "1e-999", "0e999999999999999999999"};
  Random random(2);
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string &text = texts.emplace_back();
    for (int64_t length = random.between(0, 6); length > 0; --length)
      text += "0012359.-+eEx "[random.below(14)];
  }
  int accepted = 0;
  for (const std::string &text : texts) {
    const std::optional<double> expected = rt::readReal(Model{}, text);
    ASSERT_EQ(readReal(anyFacts(), text), expected) << text;
    accepted += expected.has_value();
  }
  EXPECT_GT(accepted, 2000);
}

TEST(FixedText, IsCutBetweenCharacters) {
  char memory[8];
  FixedText text(memory);
  text.print("ab", 12);
  EXPECT_STREQ(text.text(), "ab12");
  text.clear();
  text.print("abcé", "d");
  EXPECT_STREQ(text.text(), "abc...");
}

TEST(InputQueue, KeepsItsOrderAsItWrapsAndGrows) {
  InputQueue queue;
  ASSERT_TRUE(queue.reserve(3, 1));
  std::deque<Word> expected;
  Random random(3);
  for (Word next = 0; next < 2000; ++next) {
    if (!expected.empty() && random.below(100) < 48) {
      const auto place = static_cast<ptrdiff_t>(random.below(expected.size()));
      queue.remove(place);
      expected.erase(expected.begin() + place);
    } else {
      queue.append()[InputQueue::Data] = expected.emplace_back(next);
    }
    ASSERT_EQ(queue.size(), expected.size());
    for (size_t place = 0; place < expected.size(); ++place)
      ASSERT_EQ(queue[place][InputQueue::Data], expected[place]);
  }
  EXPECT_GT(expected.size(), 12U);
}

} // namespace
} // namespace aptc::rt::compact
