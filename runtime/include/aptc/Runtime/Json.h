#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace aptc::rt {

/// A JSON string, with its quotes. Malformed UTF-8 becomes U+FFFD.
std::string jsonString(std::string_view text);
/// `null` unless finite.
std::string jsonNumber(double value);

/// A parsed value. The accessors throw ParseError if it is not of the kind they need.
struct Json {
  enum class Kind : uint8_t { Null, Bool, Number, String, Array, Object };

  static constexpr int MaxDepth = 64;
  static constexpr size_t MaxValues = 4'000'000;

  /// Throws ParseError, also past MaxDepth or MaxValues.
  static Json parse(std::string_view text);

  Kind kind = Kind::Null;
  std::string key;            ///< Its name, if it is a member of an object.
  std::string text;           ///< A string's contents; a number or a bool as written, so no digit is lost.
  std::vector<Json> children; ///< Elements or members, in order.

  /// The member with this key, or null.
  [[nodiscard]] const Json *find(std::string_view name) const;
  [[nodiscard]] const Json &at(std::string_view name) const;

  [[nodiscard]] const std::string &asString() const;
  [[nodiscard]] bool asBool() const;
  [[nodiscard]] int64_t asInteger() const;
  [[nodiscard]] uint64_t asUnsigned() const;
  [[nodiscard]] double asReal() const;
  [[nodiscard]] const std::vector<Json> &asArray() const;
  [[nodiscard]] const std::vector<Json> &asObject() const;
};

} // namespace aptc::rt
