#pragma once

#include "aptc/Runtime/ExactSums.h"
#include "aptc/Runtime/Json.h"
#include "aptc/Runtime/Values.h"

/// What the writers and readers of stored statistics share.
namespace aptc::rt {

/// The members of an object, or the elements of an array, as they are added.
class JsonList {
public:
  JsonList &element(const std::string &json) {
    text += text.empty() ? "" : ",";
    text += json;
    return *this;
  }
  JsonList &json(std::string_view key, const std::string &value) { return element(jsonString(key) + ":" + value); }
  JsonList &string(std::string_view key, std::string_view value) { return json(key, jsonString(value)); }
  JsonList &integer(std::string_view key, int64_t value) { return json(key, std::to_string(value)); }
  JsonList &real(std::string_view key, double value) { return json(key, jsonNumber(value)); }
  JsonList &truth(std::string_view key, bool value) { return json(key, value ? "true" : "false"); }

  [[nodiscard]] std::string object() const { return "{" + text + "}"; }
  [[nodiscard]] std::string array() const { return "[" + text + "]"; }

private:
  std::string text;
};

/// Throws ParseError, naming the field, unless `holds`.
inline void requireOf(const Json &field, bool holds) {
  if (!holds)
    throw ParseError(field.key.empty() ? "an element of a list has an impossible value"
                                       : "the field " + inQuotes(field.key) + " has an impossible value");
}

inline int64_t readBetween(const Json &field, int64_t least, int64_t greatest = INT64_MAX) {
  const int64_t value = field.asInteger();
  requireOf(field, value >= least && value <= greatest);
  return value;
}

inline WideSum readWide(const Json &field, size_t limbs = 4) {
  const std::optional<WideSum> sum = WideSum::parse(field.asString(), limbs);
  requireOf(field, sum.has_value());
  return sum.value_or(WideSum{});
}

} // namespace aptc::rt
