#pragma once

#include "aptc/Runtime/TextDecoder.h"
#include "aptc/Runtime/Values.h"

/// The text form of inputs: one action a line, with or without a time before it.
namespace aptc::rt {

/// Decodes bytes and cuts them into lines as they come, in bounded memory.
class LineSplitter {
public:
  static constexpr size_t MaxLineBytes = size_t{1} << 20;

  struct Line {
    std::string text; ///< Without the space around it. Empty if oversized.
    int64_t number = 0;
    bool oversized = false;
  };

  /// Call next() until it gives nothing before appending more.
  void append(std::string_view bytes);
  /// There are no more bytes, so what is left is a line.
  void close();
  std::optional<Line> next();
  [[nodiscard]] bool isClosed() const { return closed; }
  [[nodiscard]] bool isExhausted() const { return closed && begin == buffer.size() && !skipping; }

private:
  TextDecoder decoder;
  std::string buffer;
  size_t begin = 0;
  size_t searched = 0; ///< No newline lies from `begin` to here.
  int64_t count = 0;
  bool skipping = false; ///< In an oversized line.
  bool closed = false;
};

struct InputLine {
  std::optional<Ticks> time; ///< Rounded down to a tick.
  ActionValue value;
};

/// Nothing for a blank line or a comment. Throws ParseError, also for an action that is not an input.
std::optional<InputLine> parseInputLine(const Model &model, const LineSplitter::Line &line);

} // namespace aptc::rt
