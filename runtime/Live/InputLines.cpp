#include "aptc/Runtime/InputLines.h"

#include <algorithm>
#include <utility>

namespace aptc::rt {
namespace {

constexpr std::string_view Space = " \t";

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(Space), text.size()));
  return text.substr(0, text.find_last_not_of(Space) + 1);
}

} // namespace

void LineSplitter::append(std::string_view bytes) {
  buffer.erase(0, begin);
  searched -= std::exchange(begin, 0);
  decoder.decode(bytes, buffer);
}

void LineSplitter::close() {
  decoder.finish(buffer);
  closed = true;
}

std::optional<LineSplitter::Line> LineSplitter::next() {
  const size_t end = std::min(buffer.find('\n', searched), buffer.size());
  const std::string_view text = std::string_view(buffer).substr(begin, end - begin);
  skipping = skipping || text.size() > MaxLineBytes;
  if (end == buffer.size() && !(closed && (skipping || !text.empty()))) {
    searched = end;
    if (skipping)
      begin = end;
    return std::nullopt;
  }

  searched = begin = std::min(end + 1, buffer.size());
  if (std::exchange(skipping, false))
    return Line{"", ++count, true};
  return Line{std::string(trimmed(text)), ++count};
}

std::optional<InputLine> parseInputLine(const Model &model, const LineSplitter::Line &line) {
  if (line.oversized)
    throw ParseError("the line is longer than " + std::to_string(LineSplitter::MaxLineBytes) + " bytes");
  std::string_view text = line.text;
  if (text.empty() || text.front() == '#')
    return std::nullopt;

  InputLine input;
  if (std::string_view("0123456789.-").find(text.front()) != std::string_view::npos) {
    const size_t gap = text.find_first_of(Space);
    if (gap == std::string_view::npos)
      throw ParseError("expected an action after the time " + inQuotes(text));
    input.time = parseTime(model, text.substr(0, gap), Rounding::Down);
    if (input.time == Never)
      throw ParseError("the time " + inQuotes(text.substr(0, gap)) + " is too large");
    text = trimmed(text.substr(gap));
  }
  input.value = parseAction(model, text);
  const Action &action = model.actions[input.value.action];
  if (action.direction != Direction::Input)
    throw ParseError(inQuotes(action.name) + " is not an input action");
  return input;
}

} // namespace aptc::rt
