#include "aptc/Runtime/TextDecoder.h"

#include <gtest/gtest.h>

namespace aptc::rt {
namespace {

using namespace std::string_view_literals;

TEST(TextDecoder, GivesTheSameTextHoweverTheBytesAreCut) {
  const std::pair<std::string_view, std::string_view> cases[] = {{"\xEF\xBB\xBFx\r\n\r\ny\rz\n\n", "x\n\ny\nz\n\n"},
                                                                 {"é🖱\r", "é🖱\n"},
                                                                 {"x\xE9\n\xA0\xF0\x9F", "x\uFFFD\n\u00A0\uFFFD\uFFFD"},
                                                                 {"\xFF\xFEx\0\r\0\n\0\x3D\xD8\xB1\xDD"sv, "x\n🖱"},
                                                                 {"\xFE\xFF\xD8\x3D\0x\0"sv, "\uFFFDx\uFFFD"},
                                                                 {"x\0y\0"sv, "xy"},
                                                                 {"\0x\0y"sv, "xy"},
                                                                 {"\xFF\xFE\0\0\xB1\xF5\x01\0"sv, "🖱"},
                                                                 {"x", "x"},
                                                                 {"", ""}};
  for (const auto &[bytes, expected] : cases) {
    for (size_t piece = 1; piece <= bytes.size() + 1; ++piece) {
      TextDecoder decoder;
      std::string text;
      for (size_t at = 0; at < bytes.size(); at += piece)
        decoder.decode(bytes.substr(at, piece), text);
      decoder.finish(text);
      EXPECT_EQ(text, expected) << piece;
    }
  }
}

TEST(TextDecoder, NeverHoldsBackTheEndOfALine) {
  for (const std::string_view bytes : {"\n"sv, "a\n"sv, "a\r"sv, "\xE9\n"sv, "\xFF\xFEx\0\r\0"sv}) {
    std::string text;
    TextDecoder().decode(bytes, text);
    EXPECT_TRUE(text.ends_with('\n'));
  }
}

} // namespace
} // namespace aptc::rt
