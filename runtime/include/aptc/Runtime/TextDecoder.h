#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace aptc::rt {

/// UTF-8, UTF-16 or UTF-32.
struct TextEncoding {
  size_t unitSize = 1;
  bool bigEndian = false;
  size_t markSize = 0; ///< The bytes of the byte-order mark that the file begins with.
};

/// From the first four bytes of a file, or all of a shorter one.
TextEncoding detectEncoding(std::string_view bytes);

struct DecodedCharacter {
  char32_t code = 0;
  size_t length = 0;     ///< In bytes; at least 1.
  bool cutShort = false; ///< More bytes might have made another character of it.
};

/// The character that `bytes`, which is not empty, begins with. What is malformed becomes U+FFFD.
DecodedCharacter decodeCharacter(std::string_view bytes, TextEncoding encoding);

/// Turns the bytes of a text file, in pieces of any size, into well-formed UTF-8 with LF line ends. The file is UTF-8,
/// UTF-16 or UTF-32, with LF, CRLF or CR line ends. A byte of a legacy code page becomes U+FFFD.
class TextDecoder {
public:
  /// Appends to `text` what these bytes complete. The end of a line is never held back.
  void decode(std::string_view bytes, std::string &text);
  /// Appends the rest, at the end of the file.
  void finish(std::string &text);

private:
  void drain(std::string &text, bool atEnd);

  std::string held; ///< Bytes that are not decoded yet.
  std::optional<TextEncoding> encoding;
  bool afterReturn = false;
};

void appendUtf8(std::string &text, char32_t code);

} // namespace aptc::rt
