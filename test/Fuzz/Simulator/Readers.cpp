// Hands the same bytes to the readers of traces, of statistics and of input lines. What one accepts must print, and
// read back the same.

#include "../../Unit/Trace/SampleModel.h"
#include "aptc/Runtime/InputLines.h"
#include "aptc/Runtime/Statistics.h"
#include "aptc/Runtime/TraceReader.h"

#include <cstdlib>

namespace {

using namespace aptc::rt;

void require(bool holds) {
  if (!holds)
    std::abort();
}

void readTrace(std::string_view text) {
  TraceReader reader(LineReader("trace", text));
  for (TraceStep step; reader.next(step);)
    if (step.ticks && reader.header().tick)
      require(!spellTime(*reader.header().tick, *step.ticks).empty());
}

void readShards(std::string_view text) {
  for (const Statistics &merged : mergeShards(readStatistics(LineReader("shards", text))).points) {
    formatStatistics(merged, StatisticsFormat::Text, true);
    formatStatistics(merged, StatisticsFormat::Csv, true);
    describeFindings(merged);
    const std::string json = formatStatistics(merged, StatisticsFormat::Json, true);
    const std::vector<StoredStatistics> again = readStatistics(LineReader("again", json));
    require(again.size() == 1 && formatStatistics(again[0].statistics, StatisticsFormat::Json, true) == json);
  }
}

void readInputs(std::string_view text) {
  static const Model model = sample_model::make(3'000'000);
  LineSplitter splitter;
  splitter.append(text);
  splitter.close();
  while (const auto line = splitter.next()) {
    if (const std::optional<InputLine> input = parseInputLine(model, *line)) {
      const LineSplitter::Line again{spellAction(model, input->value.action, input->value.data.data())};
      try {
        require(parseInputLine(model, again)->value == input->value);
      } catch (const ParseError &) {
        std::abort();
      }
    }
  }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  for (const auto read : {readTrace, readShards, readInputs}) {
    try {
      read({reinterpret_cast<const char *>(data), size});
    } catch (const ParseError &error) {
      require(*error.what() != '\0');
    }
  }
  return 0;
}
