#pragma once

#include <compare>
#include <cstdint>
#include <string_view>
#include <vector>

namespace aptc::lsp {

/// As the protocol counts: from 0, with columns in UTF-16 units, and with lines that end in LF, CR or CRLF.
struct Position {
  uint32_t line = 0;
  uint32_t character = 0;

  auto operator<=>(const Position &) const = default;
};

struct Range {
  Position start;
  Position end;

  auto operator<=>(const Range &) const = default;
};

/// The offset of a position in UTF-8 text as an editor holds it. A position past the end of its line or of the text
/// means that end, and one inside a character means the end of the character.
size_t offsetInDocument(std::string_view text, Position position);

/// The position at the end of such text.
Position endOfDocument(std::string_view text);

/// Converts between the editor's positions and offsets into the front end's text of the same file. The two differ: the
/// front end drops a byte-order mark, has LF for every line end, and also ends lines at U+0085, U+2028 and U+2029.
class PositionMap {
public:
  /// `text` is what the front end made of `bytes`. An editor counts a byte-order mark only if it sent one itself.
  PositionMap(std::string_view bytes, std::string_view text, bool countsMark);

  [[nodiscard]] Position positionOf(size_t offset) const;
  /// Treats positions that do not exist as offsetInDocument does.
  [[nodiscard]] size_t offsetOf(Position position) const;

private:
  /// For each byte of the text and for its end, the UTF-16 units of the characters that start before it.
  std::vector<uint32_t> unitsBefore;
  std::vector<uint32_t> lineStarts; ///< Of the editor's lines.
  uint32_t markUnits = 0;
};

} // namespace aptc::lsp
