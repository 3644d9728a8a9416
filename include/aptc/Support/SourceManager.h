#pragma once

#include "aptc/Support/SourceLoc.h"

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace aptc {

/// From `begin` up to, but not including, `end`.
struct SourceRange {
  SourceLoc begin;
  SourceLoc end;
};

using FileId = uint32_t; ///< Files count from 0 in the order they were added.

/// Lines and columns count from 1, and a column counts characters.
struct SourcePosition {
  FileId file = 0;
  uint32_t line = 0;
  uint32_t column = 0;
};

/// Owns the text of every file, as UTF-8 with LF line ends, and gives each byte a SourceLoc.
class SourceManager {
public:
  FileId add(std::string name, std::string text);

  [[nodiscard]] size_t fileCount() const { return files.size(); }
  [[nodiscard]] const std::string &name(FileId file) const { return files[file].name; }
  [[nodiscard]] std::string_view text(FileId file) const { return files[file].text; }
  /// The location of a byte, or of the end of the file.
  [[nodiscard]] SourceLoc location(FileId file, size_t offset) const;

  // These need a valid location.
  [[nodiscard]] SourcePosition position(SourceLoc loc) const;
  [[nodiscard]] std::string describe(SourceLoc loc) const; ///< `file:line:column`.
  /// The line that holds `loc`, without its line end.
  [[nodiscard]] SourceRange lineRange(SourceLoc loc) const;
  [[nodiscard]] std::string_view text(SourceRange range) const;

private:
  struct File {
    std::string name;
    std::string text;
    uint32_t base = 0;
    std::vector<uint32_t> lineStarts;
    /// The number of characters before every 64th byte, so that a column costs the same on any line.
    std::vector<uint32_t> characterCounts;

    [[nodiscard]] uint32_t charactersBefore(uint32_t offset) const;
    [[nodiscard]] size_t lineIndex(uint32_t offset) const;
  };

  [[nodiscard]] FileId fileOf(SourceLoc loc) const;

  std::deque<File> files;
};

} // namespace aptc
