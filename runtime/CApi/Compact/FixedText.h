#pragma once

#include "aptc/Runtime/TextSink.h"

#include <cstring>
#include <span>

namespace aptc::rt::compact {

/// A C string in memory that belongs to someone else. Text that does not fit is cut, and ends in "...".
class FixedText final : public TextSink {
public:
  /// Room for the dots and the final zero.
  static constexpr size_t Reserve = 4;

  explicit FixedText(std::span<char> memory) : memory(memory) { clear(); }

  void write(std::string_view text) override {
    if (cut)
      return;
    size_t length = text.size();
    if (const size_t room = memory.size() - Reserve - used; length > room) {
      cut = true;
      // A character of UTF-8 is kept whole or not at all.
      for (length = room; length > 0 && (text[length] & 0xC0) == 0x80;)
        --length;
    }
    used += text.copy(&memory[used], length);
    std::memcpy(&memory[used], cut ? "..." : "\0\0\0", Reserve);
  }

  void clear() {
    used = 0;
    cut = false;
    memory[0] = '\0';
  }

  [[nodiscard]] const char *text() const { return memory.data(); }
  [[nodiscard]] size_t size() const { return used; }

private:
  std::span<char> memory;
  size_t used = 0;
  bool cut = false;
};

} // namespace aptc::rt::compact
