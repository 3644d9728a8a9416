#include "Scanner.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace aptc::sys {
namespace {

constexpr int MaxTextNesting = 2000;

bool isDigit(char byte) {
  return byte >= '0' && byte <= '9';
}

bool isInWord(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return code >= 0x80 || std::isalnum(code) != 0 || byte == '_' || byte == '\'';
}

bool isInLabel(char byte) {
  return isInWord(byte) || std::string_view("!?.+|#&").find(byte) != std::string_view::npos;
}

} // namespace

Scanner::Nested::Nested(Scanner &scanner) : scanner(scanner) {
  if (scanner.depth == MaxTextNesting)
    scanner.fail(fmt::format("this is nested more than {} deep", MaxTextNesting));
  ++scanner.depth;
}

std::string_view Scanner::rest() {
  for (;;) {
    offset = std::min(text.find_first_not_of(" \t\n", offset), text.size());
    if (!text.substr(offset).starts_with("//"))
      return text.substr(offset);
    offset = text.find('\n', offset);
  }
}

SourceLoc Scanner::here() {
  rest();
  return {start.offset + static_cast<uint32_t>(offset)};
}

bool Scanner::atNumber() {
  const std::string_view next = rest().substr(rest().starts_with('-') ? 1 : 0);
  return !next.empty() && isDigit(next[0]);
}

bool Scanner::accept(std::string_view token) {
  const std::string_view next = rest();
  if (!next.starts_with(token) || (isInWord(token.back()) && next.size() > token.size() &&
                                   (isInWord(next[token.size()]) || next.substr(token.size()).starts_with("::"))))
    return false;
  offset += token.size();
  return true;
}

bool Scanner::acceptAttached(char character) {
  const bool found = text.substr(offset).starts_with(character);
  offset += found ? 1 : 0;
  return found;
}

void Scanner::expect(std::string_view token) {
  if (!accept(token))
    fail(fmt::format("expected '{}'", token));
}

std::string Scanner::take(bool (*belongs)(char)) {
  const std::string_view next = rest();
  if (next.empty() || !isInWord(next[0]) || isDigit(next[0]))
    fail("expected a name");
  size_t length = 0;
  while (length < next.size() && (belongs(next[length]) || next.substr(length).starts_with("::")))
    length += next[length] == ':' ? 2 : 1;
  offset += length;
  return std::string(next.substr(0, length));
}

std::string Scanner::word() {
  return take(isInWord);
}

std::string Scanner::label() {
  return take(isInLabel);
}

std::string_view Scanner::numeral() {
  if (!atNumber())
    fail("expected a number");
  const std::string_view next = rest();
  size_t length = 0;
  const auto digitsAfter = [&](std::string_view lead) {
    size_t end = length + lead.size();
    if (!next.substr(length).starts_with(lead) || end == next.size() || !isDigit(next[end]))
      return false;
    while (end < next.size() && isDigit(next[end]))
      ++end;
    length = end;
    return true;
  };
  digitsAfter(next[0] == '-' ? "-" : "");
  digitsAfter(".");
  for (const char *lead : {"e", "e+", "e-"})
    if (digitsAfter(lead))
      break;
  offset += length;
  return next.substr(0, length);
}

int64_t Scanner::integer(int64_t low, int64_t high) {
  const SourceLoc loc = here();
  const std::string_view digits = numeral();
  int64_t value = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
  if (error != std::errc() || end != digits.end() || value < low || value > high)
    throw SyntaxError{loc, fmt::format("expected a whole number from {} to {}", low, high)};
  return value;
}

} // namespace aptc::sys
