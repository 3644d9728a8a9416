#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace aptc {

enum class TypeKind : uint8_t { Bool, Int, Range, Enum, Time, Real, Struct, Array, List };

/// A value is `width` 64-bit words, and equal values have equal words.
///
/// A scalar is one word: 0 or 1, the integer, the member's index, the count of ticks, or the double's bits. A struct
/// is its fields in order and an array its elements. A list is its length, then `length` elements, the unused ones
/// all zero.
struct Type {
  TypeKind kind = TypeKind::Int;
  std::string name; ///< As declared; empty for a type written in place.
  /// The least and greatest word of a scalar other than a real.
  int64_t low = INT64_MIN;
  int64_t high = INT64_MAX;
  std::vector<std::string> members; ///< An enumeration's members or a struct's field names.
  std::vector<const Type *> fields; ///< A struct's field types.
  const Type *element = nullptr;    ///< Of an array or list.
  const Type *index = nullptr;      ///< Of an array: a Bool, Range or Enum.
  int64_t length = 0;               ///< An array's size or a list's capacity.
  /// For a Time: it is the language's `instant`, a point on the clock, and not a length of time.
  bool isInstant = false;
  uint32_t width = 1; ///< Set by Module::addType.

  [[nodiscard]] bool isScalar() const {
    return kind != TypeKind::Struct && kind != TypeKind::Array && kind != TypeKind::List;
  }
  /// The number of values, or INT64_MAX if there are at least that many.
  [[nodiscard]] int64_t cardinality() const;
  /// False if the type holds an `int`, `time` or `real` anywhere.
  [[nodiscard]] bool isFinite() const;
  /// The first word of a struct's field.
  [[nodiscard]] uint32_t fieldOffset(size_t field) const;
};

} // namespace aptc
