#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

namespace aptc::rt {

/// Reads UTF-8 text a line at a time, in bounded memory. Drops a byte-order mark and the CR of CRLF.
class LineReader {
public:
  static constexpr size_t MaxLineBytes = size_t{64} << 20;

  /// `-` is standard input. Throws FileError.
  explicit LineReader(const std::string &path);
  /// Reads `text`, which must outlive the reader; `name` is for messages.
  LineReader(std::string name, std::string_view text);

  /// Returns false at the end. Throws FileError, or ParseError for an overlong line or UTF-16.
  bool next(std::string &line);

  [[nodiscard]] int64_t lineNumber() const { return number; }
  [[nodiscard]] const std::string &name() const { return fileName; }
  /// `name:line` of the line last read.
  [[nodiscard]] std::string where() const;

private:
  bool refill();

  std::string fileName;
  std::unique_ptr<FILE, int (*)(FILE *)> file{nullptr, nullptr};
  std::unique_ptr<char[]> buffer;
  std::string_view pending;
  int64_t number = 0;
};

} // namespace aptc::rt
