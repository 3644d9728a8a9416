#pragma once

#include "aptc/Runtime/TextSink.h"
#include "aptc/Runtime/Values.h"

#include <utility>

namespace aptc::rt {

class StringSink final : public TextSink {
public:
  void write(std::string_view piece) override { text += piece; }

  std::string text;
};

/// The pieces, as TextSink::print writes them.
template <typename... Pieces>
std::string printed(const Pieces &...pieces) {
  StringSink sink;
  sink.print(pieces...);
  return std::move(sink.text);
}

/// Throws ParseError.
class ThrowingComplaint final : public Complaint {
public:
  void write(std::string_view piece) override { text += piece; }

private:
  void abandon() override { throw ParseError(text); }

  std::string text;
};

} // namespace aptc::rt
