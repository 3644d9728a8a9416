#include "Writers.h"

#include <array>

namespace aptc::view {

std::span<const Format> formats() {
  constexpr size_t InMemory = 50'000'000;
  static constexpr std::array<Format, 5> All = {{
      {"html", ".html", 2'000'000, writeHtml},
      {"svg", ".svg", 10'000, writeSvg},
      {"perfetto", ".json", InMemory, writePerfetto},
      {"vcd", ".vcd", InMemory, writeVcd},
      {"csv", ".csv", InMemory, writeCsv},
  }};
  return All;
}

std::string spellUnit(const Run &run) {
  static constexpr std::array<std::pair<int64_t, const char *>, 5> Units = {
      {{3'600'000'000'000, "h"}, {60'000'000'000, "min"}, {1'000'000'000, "s"}, {1'000'000, "ms"}, {1'000, "µs"}}};
  for (const auto &[nanoseconds, name] : Units)
    if (run.header.unitNanoseconds % nanoseconds == 0)
      return fmt::format("{} {}", run.header.unitNanoseconds / nanoseconds, name);
  return fmt::format("{} ns", run.header.unitNanoseconds);
}

std::string spellParty(const Run &run, const Party &party) {
  std::string text = run.lanes[party.front()];
  for (const uint32_t lane : std::span(party).subspan(1))
    text += "|" + run.lanes[lane];
  return text;
}

} // namespace aptc::view
