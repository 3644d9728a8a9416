#pragma once

#include "LineChannel.h"
#include "Streams.h"
#include "aptc/Runtime/Reactor.h"

namespace aptc::rt {

/// Inputs in the order of their arrival, parsed one at a time. A line that is no input gets a warning and is skipped.
class InputFeed {
public:
  InputFeed(const Model &model, const std::string &path, int standardInput, Streams &streams);

  /// Parses lines already read until one is an input, which becomes the head. Returns whether there is a head.
  /// Throws RunError for a recording of a later version.
  bool fetch();
  /// No line parsed from now on arrived before this time.
  void setPresent(Ticks time) { present = std::max(present, time); }

  LineChannel channel;
  std::optional<Input> head;

private:
  void checkVersion(const LineSplitter::Line &line) const;
  [[nodiscard]] std::string where(const LineSplitter::Line &line) const;

  const Model &model;
  Streams &streams;
  Ticks present = 0;
  Ticks lastWritten = 0; ///< The latest time that a line has named.
};

} // namespace aptc::rt
