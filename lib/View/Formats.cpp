#include "Writers.h"

#include <array>
#include <charconv>
#include <cmath>
#include <llvm/Support/ConvertUTF.h>

namespace aptc::view {

std::span<const Format> formats() {
  static constexpr std::array<Format, 5> All = {{
      {"html", ".html", 2'000'000, writeHtml},
      {"svg", ".svg", 10'000, writeSvg},
      {"perfetto", ".json", MostSteps, writePerfetto},
      {"vcd", ".vcd", MostSteps, writeVcd},
      {"csv", ".csv", MostSteps, writeCsv},
  }};
  return All;
}

std::string spellUnit(int64_t unitNanoseconds) {
  static constexpr std::array<std::pair<int64_t, const char *>, 5> Units = {
      {{3'600'000'000'000, "h"}, {60'000'000'000, "min"}, {1'000'000'000, "s"}, {1'000'000, "ms"}, {1'000, "µs"}}};
  for (const auto &[nanoseconds, name] : Units)
    if (unitNanoseconds % nanoseconds == 0)
      return fmt::format("{} {}", unitNanoseconds / nanoseconds, name);
  return fmt::format("{} ns", unitNanoseconds);
}

std::string spellParty(const Run &run, const Party &party) {
  std::string text = run.lanes[party.front()];
  for (const uint32_t lane : std::span(party).subspan(1))
    text += "|" + run.lanes[lane];
  return text;
}

// XML allows neither malformed UTF-8, nor control characters, nor the last two code points of the first plane.
std::string escapedXml(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto *bytes = reinterpret_cast<const llvm::UTF8 *>(text.data());
    const bool isLegal = llvm::isLegalUTF8Sequence(bytes, bytes + text.size());
    const std::string_view character = text.substr(0, isLegal ? llvm::getNumBytesForUTF8(*bytes) : 1);
    text.remove_prefix(character.size());
    if (character == "<" || character == ">" || character == "&" || character == "\t")
      result += fmt::format("&#{};", *bytes);
    else if (!isLegal || *bytes < ' ' || character == "\uFFFE" || character == "\uFFFF")
      result += "\uFFFD";
    else
      result += character;
  }
  return result;
}

std::string shortened(const std::string &text, size_t characters) {
  size_t seen = 0;
  for (size_t i = 0; i < text.size(); ++i)
    if ((text[i] & 0xC0) != 0x80 && ++seen > characters)
      return text.substr(0, i) + "…";
  return text;
}

std::optional<double> numberSpelt(std::string_view text) {
  const auto decimal = [](std::string_view digits) {
    double value = 0;
    const auto [stop, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    return error == std::errc() && stop == digits.data() + digits.size() ? value : NAN;
  };
  const size_t slash = text.find('/');
  const double number = slash == std::string_view::npos
                            ? decimal(text)
                            : decimal(text.substr(0, slash)) / decimal(text.substr(slash + 1));
  return std::isfinite(number) ? std::optional(number) : std::nullopt;
}

} // namespace aptc::view
