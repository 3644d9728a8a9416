#include "aptc/Runtime/TextDecoder.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace aptc::rt {
namespace {

constexpr char32_t Malformed = 0xFFFD; ///< Unicode's replacement character.

/// A mark comes before any shorter one that it begins with.
constexpr std::pair<std::string_view, TextEncoding> ByteOrderMarks[] = {{"\xEF\xBB\xBF", {1, false, 3}},
                                                                        {{"\xFF\xFE\0\0", 4}, {4, false, 4}},
                                                                        {{"\0\0\xFE\xFF", 4}, {4, true, 4}},
                                                                        {"\xFF\xFE", {2, false, 2}},
                                                                        {"\xFE\xFF", {2, true, 2}}};

/// Whether these first bytes settle the encoding. A short line from a terminal must not have to wait for the next.
bool showsEncoding(std::string_view bytes) {
  if (bytes.size() >= 4 || bytes == "\n" || bytes == "\r")
    return true;
  return bytes.size() >= 2 && bytes[0] != '\0' && bytes[1] != '\0' &&
         std::ranges::none_of(ByteOrderMarks, [&](const auto &mark) { return mark.first.starts_with(bytes); });
}

bool passesUnchanged(char byte) {
  return static_cast<unsigned char>(byte) < 0x80 && byte != '\r';
}

DecodedCharacter decodeUtf8(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (const size_t length = characterLength(bytes); length > 0) {
    char32_t code = length == 1 ? lead : lead & (0x7FU >> length);
    for (size_t i = 1; i < length; ++i)
      code = code << 6 | (static_cast<unsigned char>(bytes[i]) & 0x3FU);
    return {code, length};
  }
  const bool cutShort = std::cmp_less(bytes.size(), std::countl_one(lead)) &&
                        std::ranges::all_of(bytes.substr(1), [](char byte) { return (byte & 0xC0) == 0x80; });
  // 0xA0 is a no-break space in every code page of Windows and ISO 8859.
  return {lead == 0xA0 ? lead : Malformed, 1, cutShort};
}

} // namespace

TextEncoding detectEncoding(std::string_view bytes) {
  for (const auto &[mark, encoding] : ByteOrderMarks)
    if (bytes.starts_with(mark))
      return encoding;
  // Without a mark, UTF-16 still shows by its zero bytes, because all our formats start with two ASCII characters.
  const auto isZero = [&](size_t i) { return bytes[i] == '\0'; };
  if (bytes.size() >= 4 && isZero(0) == isZero(2) && isZero(1) == isZero(3) && isZero(0) != isZero(1))
    return {2, isZero(0), 0};
  return {};
}

DecodedCharacter decodeCharacter(std::string_view bytes, TextEncoding encoding) {
  const size_t size = encoding.unitSize;
  if (size == 1)
    return decodeUtf8(bytes);
  if (bytes.size() < size)
    return {Malformed, bytes.size(), true};
  const auto unitAt = [&](size_t start) {
    char32_t unit = 0;
    for (size_t i = 0; i < size; ++i)
      unit = unit << 8 | static_cast<unsigned char>(bytes[start + (encoding.bigEndian ? i : size - 1 - i)]);
    return unit;
  };
  const char32_t first = unitAt(0);
  if (first < 0xD800 || first > 0xDFFF)
    return {first > 0x10FFFF ? Malformed : first, size};
  if (bytes.size() < 2 * size)
    return {Malformed, size, first < 0xDC00};
  if (const char32_t second = unitAt(size); first < 0xDC00 && second >= 0xDC00 && second <= 0xDFFF)
    return {0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00), 2 * size};
  return {Malformed, size};
}

void appendUtf8(std::string &text, char32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int continuations = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(0xFF80U >> continuations | code >> 6 * continuations);
  for (int i = continuations - 1; i >= 0; --i)
    text += static_cast<char>(0x80U | (code >> 6 * i & 0x3FU));
}

void TextDecoder::decode(std::string_view bytes, std::string &text) {
  held += bytes;
  drain(text, false);
}

void TextDecoder::finish(std::string &text) {
  drain(text, true);
}

void TextDecoder::drain(std::string &text, bool atEnd) {
  if (!encoding) {
    if (!atEnd && !showsEncoding(held))
      return;
    encoding = detectEncoding(held);
    held.erase(0, encoding->markSize);
  }
  std::string_view rest = held;
  while (!rest.empty()) {
    if (encoding->unitSize == 1 && !afterReturn && passesUnchanged(rest[0])) {
      const size_t length = std::ranges::find_if_not(rest, passesUnchanged) - rest.begin();
      text += rest.substr(0, length);
      rest.remove_prefix(length);
      continue;
    }
    const auto [code, length, cutShort] = decodeCharacter(rest, *encoding);
    if (cutShort && !atEnd)
      break;
    if (code != '\n' || !afterReturn)
      appendUtf8(text, code == '\r' ? '\n' : code);
    afterReturn = code == '\r';
    rest.remove_prefix(length);
  }
  held.erase(0, held.size() - rest.size());
}

} // namespace aptc::rt
