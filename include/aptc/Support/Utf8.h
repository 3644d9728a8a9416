#pragma once

#include <string>
#include <string_view>

namespace aptc::utf8 {

inline bool isContinuation(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
}

struct Character {
  char32_t code = 0;
  size_t length = 0; ///< In bytes.
};

/// The character that starts `text`, which is well formed and not empty.
Character first(std::string_view text);
void append(std::string &text, char32_t code);
size_t countCharacters(std::string_view text);

} // namespace aptc::utf8
