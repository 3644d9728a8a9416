#pragma once

#include "aptc/Runtime/InputLines.h"

namespace aptc::rt {

/// Lines from a file descriptor. The caller does the waiting, so that it can wait for a deadline as well.
class LineChannel {
public:
  /// Reads the file at `path`, or `standardInput` if that is empty or `-`. Throws FileError.
  LineChannel(const std::string &path, int standardInput);
  ~LineChannel();
  LineChannel(const LineChannel &) = delete;
  LineChannel &operator=(const LineChannel &) = delete;

  /// Reads once; call it when the descriptor is readable and next() gives nothing. Throws RunError.
  void read();
  std::optional<LineSplitter::Line> next() { return lines.next(); }

  /// Negative once the end has been read.
  [[nodiscard]] int descriptor() const { return lines.isClosed() ? -1 : file; }
  [[nodiscard]] bool isExhausted() const { return lines.isExhausted(); }
  [[nodiscard]] bool isTerminal() const;
  [[nodiscard]] const std::string &name() const { return fileName; }

private:
  bool owned;
  std::string fileName;
  int file;
  LineSplitter lines;
};

} // namespace aptc::rt
