#include "Positions.h"

#include "aptc/Frontend/SourceBytes.h"
#include "aptc/Support/Utf8.h"

#include <algorithm>

namespace aptc::lsp {
namespace {

/// The UTF-16 units of the character that a byte of UTF-8 starts.
uint32_t unitsStartedBy(char byte) {
  return utf8::isContinuation(byte) ? 0 : static_cast<unsigned char>(byte) >= 0xF0 ? 2 : 1;
}

} // namespace

size_t offsetInDocument(std::string_view text, Position position) {
  const auto endsLine = [&](size_t offset) { return text[offset] == '\n' || text[offset] == '\r'; };
  size_t offset = 0;
  for (uint32_t line = 0; line < position.line && offset < text.size(); ++offset)
    if (endsLine(offset) && !text.substr(offset).starts_with("\r\n"))
      ++line;
  for (uint32_t units = 0; offset < text.size() && !endsLine(offset); units += unitsStartedBy(text[offset++]))
    if (units >= position.character && !utf8::isContinuation(text[offset]))
      break;
  return offset;
}

Position endOfDocument(std::string_view text) {
  Position position;
  for (size_t offset = 0; offset < text.size(); ++offset) {
    if (text[offset] == '\n' || (text[offset] == '\r' && !text.substr(offset).starts_with("\r\n")))
      position = {position.line + 1, 0};
    else
      position.character += unitsStartedBy(text[offset]);
  }
  return position;
}

PositionMap::PositionMap(std::string_view bytes, std::string_view text, bool countsMark) : lineStarts{0} {
  // Most files are their own text, and then nothing needs to be looked up in the bytes.
  const bool isPlain = bytes == text;
  const SourceBytes source(isPlain ? std::string_view() : bytes);
  const std::string lineEnds[] = {source.encode("\n"), source.encode("\r\n"), source.encode("\r")};
  markUnits = countsMark && !source.byteOrderMark().empty() ? 1 : 0;
  unitsBefore.resize(text.size() + 1, markUnits);
  for (uint32_t offset = 0; offset < text.size(); ++offset) {
    unitsBefore[offset + 1] = unitsBefore[offset] + unitsStartedBy(text[offset]);
    if (text[offset] == '\n' && (isPlain || std::ranges::count(lineEnds, source.original(offset, offset + 1)) > 0))
      lineStarts.push_back(offset + 1);
  }
}

Position PositionMap::positionOf(size_t offset) const {
  const auto line = static_cast<uint32_t>(std::ranges::upper_bound(lineStarts, offset) - lineStarts.begin() - 1);
  return {line, unitsBefore[offset] - (line == 0 ? 0 : unitsBefore[lineStarts[line]])};
}

size_t PositionMap::offsetOf(Position position) const {
  const size_t size = unitsBefore.size() - 1;
  if (position.line >= lineStarts.size())
    return size;
  const size_t start = lineStarts[position.line];
  const size_t end = position.line + 1 < lineStarts.size() ? lineStarts[position.line + 1] - 1 : size;
  const uint64_t units = uint64_t{position.line == 0 ? 0 : unitsBefore[start]} + position.character;
  size_t offset = std::lower_bound(&unitsBefore[start], &unitsBefore[end], units) - unitsBefore.data();
  // The later bytes of a character have the same count as the character after it.
  while (offset < end && unitsBefore[offset + 1] == unitsBefore[offset])
    ++offset;
  return offset;
}

} // namespace aptc::lsp
