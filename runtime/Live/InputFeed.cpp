#include "InputFeed.h"

namespace aptc::rt {

InputFeed::InputFeed(const Model &model, const std::string &path, int standardInput, Streams &streams)
    : channel(path, standardInput), model(model), streams(streams) {}

bool InputFeed::fetch() {
  while (!head) {
    const std::optional<LineSplitter::Line> line = channel.next();
    if (!line)
      return false;
    checkVersion(*line);
    try {
      std::optional<InputLine> input = parseInputLine(model, *line);
      if (!input)
        continue;
      if (input->time && *input->time < lastWritten) {
        streams.say(where(*line) + ": warning: the time goes back from " + spellTime(model, lastWritten) + " to " +
                    spellTime(model, *input->time) + "; the input arrives at " + spellTime(model, present));
      }
      lastWritten = std::max(lastWritten, input->time.value_or(0));
      setPresent(lastWritten);
      head = Input{std::move(input->value), present};
    } catch (const ParseError &error) {
      streams.say(where(*line) + ": warning: line ignored: " + error.what());
    }
  }
  return true;
}

void InputFeed::checkVersion(const LineSplitter::Line &line) const {
  if (line.number == 1 && line.text.starts_with(RecordingPrefix) && line.text != RecordingHeading)
    throw RunError(where(line), "this version of the format of inputs is not known: " + inQuotes(line.text));
}

std::string InputFeed::where(const LineSplitter::Line &line) const {
  return channel.name() + ":" + std::to_string(line.number);
}

} // namespace aptc::rt
