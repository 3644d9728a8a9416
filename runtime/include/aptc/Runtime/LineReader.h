#pragma once

#include "aptc/Runtime/TextDecoder.h"

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

namespace aptc::rt {

/// Reads text a line at a time, in bounded memory, from any file that TextDecoder understands.
class LineReader {
public:
  static constexpr size_t MaxLineBytes = size_t{64} << 20;

  /// `-` is standard input. Throws FileError.
  explicit LineReader(const std::string &path);
  /// Reads the bytes of a file from memory; `name` is for messages.
  LineReader(std::string name, std::string_view bytes);

  /// Returns false at the end. Throws FileError, or ParseError for an overlong line.
  bool next(std::string &line);
  /// Makes next() give again the line that it has just given.
  void putBack(const std::string &line);

  [[nodiscard]] int64_t lineNumber() const { return number; }
  [[nodiscard]] const std::string &name() const { return fileName; }
  /// `name:line` of the line last read.
  [[nodiscard]] std::string where() const;

private:
  /// Whether there is text left, after reading more if need be.
  bool refill();

  std::string fileName;
  std::unique_ptr<FILE, int (*)(FILE *)> file{nullptr, nullptr};
  TextDecoder decoder;
  std::string text;
  size_t consumed = 0; ///< Bytes of `text`.
  int64_t number = 0;
};

} // namespace aptc::rt
