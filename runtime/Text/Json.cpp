#include "aptc/Runtime/Json.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdio>

namespace aptc::rt {
namespace {

/// Each letter that may follow a backslash, and what it stands for.
constexpr std::string_view EscapeLetters = "\"\\bfnrt/";
constexpr std::string_view EscapedBytes = "\"\\\b\f\n\r\t/";
constexpr uint32_t ReplacementCharacter = 0xFFFD;

void appendCharacter(std::string &text, uint32_t code) {
  constexpr uint32_t Lead[] = {0x00, 0xC0, 0xE0, 0xF0};
  int continuations = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  text += static_cast<char>(Lead[continuations] | code >> (6 * continuations));
  while (continuations-- > 0)
    text += static_cast<char>(0x80 | ((code >> (6 * continuations)) & 0x3F));
}

/// RFC 8259.
class JsonParser {
public:
  explicit JsonParser(std::string_view text) : rest(text) {}

  Json document() {
    Json result = value(0);
    skipSpaces();
    if (!rest.empty())
      fail("the end");
    return result;
  }

private:
  Json value(int depth) {
    if (depth > Json::MaxDepth)
      throw ParseError("the JSON is nested more than " + std::to_string(Json::MaxDepth) + " deep");
    if (++values > Json::MaxValues)
      throw ParseError("the JSON has more than " + std::to_string(Json::MaxValues) + " values");
    skipSpaces();
    if (accept("{"))
      return container(Json::Kind::Object, "}", depth);
    if (accept("["))
      return container(Json::Kind::Array, "]", depth);
    if (rest.starts_with('"'))
      return {Json::Kind::String, {}, string(), {}};
    if (accept("true"))
      return {Json::Kind::Bool, {}, "true", {}};
    if (accept("false"))
      return {Json::Kind::Bool, {}, "false", {}};
    if (accept("null"))
      return {};
    return {Json::Kind::Number, {}, number(), {}};
  }

  Json container(Json::Kind kind, std::string_view close, int depth) {
    Json result{kind, {}, {}, {}};
    if (acceptMark(close))
      return result;
    do {
      std::string key;
      if (kind == Json::Kind::Object) {
        key = string();
        if (!acceptMark(":"))
          fail("':'");
      }
      result.children.push_back(value(depth + 1));
      result.children.back().key = std::move(key);
    } while (acceptMark(","));
    if (!acceptMark(close))
      fail("',' or " + inQuotes(close));
    return result;
  }

  std::string number() {
    const std::string_view start = rest;
    accept("-");
    if (!accept("0"))
      digits("a value");
    if (accept("."))
      digits("a digit");
    if (accept("e") || accept("E")) {
      if (!accept("+"))
        accept("-");
      digits("a digit");
    }
    return std::string(start.substr(0, start.size() - rest.size()));
  }

  void digits(const char *expected) {
    const size_t count = std::min(rest.size(), rest.find_first_not_of("0123456789"));
    if (count == 0)
      fail(expected);
    rest.remove_prefix(count);
  }

  std::string string() {
    if (!acceptMark("\""))
      fail("a string");
    std::string text;
    while (!accept("\"")) {
      if (accept("\\")) {
        escape(text);
        continue;
      }
      const size_t length = characterLength(rest);
      if (length == 0 || static_cast<unsigned char>(rest[0]) < 0x20)
        fail("UTF-8 text up to a closing '\"'");
      text += rest.substr(0, length);
      rest.remove_prefix(length);
    }
    return text;
  }

  void escape(std::string &text) {
    if (accept("u")) {
      appendCharacter(text, escapedCharacter());
      return;
    }
    const size_t known = rest.empty() ? std::string_view::npos : EscapeLetters.find(rest[0]);
    if (known == std::string_view::npos)
      fail("an escape sequence");
    text += EscapedBytes[known];
    rest.remove_prefix(1);
  }

  uint32_t escapedCharacter() {
    const uint32_t first = codeUnit();
    if (first < 0xD800 || first > 0xDFFF)
      return first;
    const std::string_view afterFirst = rest;
    const uint32_t second = first < 0xDC00 && accept("\\u") ? codeUnit() : 0;
    if (second >= 0xDC00 && second <= 0xDFFF)
      return 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
    rest = afterFirst;
    return ReplacementCharacter;
  }

  uint32_t codeUnit() {
    uint32_t unit = 0;
    const std::string_view digits = rest.substr(0, 4);
    if (std::from_chars(digits.data(), digits.data() + digits.size(), unit, 16).ptr - digits.data() != 4)
      fail("four hexadecimal digits");
    rest.remove_prefix(4);
    return unit;
  }

  void skipSpaces() { rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(" \t\r\n"))); }

  bool accept(std::string_view text) {
    const bool found = rest.starts_with(text);
    rest.remove_prefix(found ? text.size() : 0);
    return found;
  }

  bool acceptMark(std::string_view mark) {
    skipSpaces();
    return accept(mark);
  }

  [[noreturn]] void fail(const std::string &expected) const {
    throw ParseError("malformed JSON: expected " + expected +
                     (rest.empty() ? ", but the text ends" : " at " + inQuotes(rest.substr(0, 24))));
  }

  std::string_view rest;
  size_t values = 0;
};

[[noreturn]] void wrongKind(const Json &value, const std::string &expected) {
  throw ParseError((value.key.empty() ? "expected " : "the field " + inQuotes(value.key) + " must be ") + expected);
}

void requireKind(const Json &value, Json::Kind kind, const char *expected) {
  if (value.kind != kind)
    wrongKind(value, expected);
}

template <typename Number>
Number asNumber(const Json &value, const char *expected) {
  requireKind(value, Json::Kind::Number, expected);
  const std::string &text = value.text;
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size())
    wrongKind(value, expected);
  return number;
}

} // namespace

std::string jsonString(std::string_view text) {
  std::string result = "\"";
  while (!text.empty()) {
    const size_t length = characterLength(text);
    const size_t known = text[0] == '/' ? std::string_view::npos : EscapedBytes.find(text[0]);
    if (length == 0) {
      appendCharacter(result, ReplacementCharacter);
    } else if (known != std::string_view::npos) {
      result += {'\\', EscapeLetters[known]};
    } else if (static_cast<unsigned char>(text[0]) < 0x20) {
      char escape[8];
      std::snprintf(escape, sizeof escape, "\\u%04x", static_cast<unsigned char>(text[0]));
      result += escape;
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return result + '"';
}

std::string jsonNumber(double value) {
  return std::isfinite(value) ? spellReal(value) : "null";
}

Json Json::parse(std::string_view text) {
  return JsonParser(text).document();
}

const Json *Json::find(std::string_view name) const {
  const auto found = std::ranges::find(asObject(), name, &Json::key);
  return found == children.end() ? nullptr : &*found;
}

const Json &Json::at(std::string_view name) const {
  const Json *member = find(name);
  if (!member)
    throw ParseError("the field " + inQuotes(name) + " is missing");
  return *member;
}

const std::string &Json::asString() const {
  requireKind(*this, Kind::String, "a string");
  return text;
}

bool Json::asBool() const {
  requireKind(*this, Kind::Bool, "true or false");
  return text == "true";
}

int64_t Json::asInteger() const {
  return asNumber<int64_t>(*this, "an integer of 64 bits");
}

uint64_t Json::asUnsigned() const {
  return asNumber<uint64_t>(*this, "a natural number of 64 bits");
}

double Json::asReal() const {
  return asNumber<double>(*this, "a number");
}

const std::vector<Json> &Json::asArray() const {
  requireKind(*this, Kind::Array, "an array");
  return children;
}

const std::vector<Json> &Json::asObject() const {
  requireKind(*this, Kind::Object, "an object");
  return children;
}

} // namespace aptc::rt
