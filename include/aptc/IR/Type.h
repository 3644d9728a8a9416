#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace aptc {

enum class TypeKind : uint8_t { Bool, Int, Range, Enum, Time, Real, Struct, Array, List };

/// What the language makes of a struct, an array or a list. Only the front end and the spelling of values need to know.
enum class TypeForm : uint8_t {
  Plain,
  /// An enumeration whose members carry fields, as a struct. Its field 0 is the case, and the others are slots. Fields
  /// of different cases share a slot if they have one type. A slot that the case does not use holds `unusedValue`. No
  /// instant is a constant, so a slot for a type that holds one is a list of at most one value.
  Cases,
  Set, ///< Of scalars, an array of flags. Of other values, an ascending list.
  Bag, ///< An ascending list.
};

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
  TypeForm form = TypeForm::Plain;
  std::vector<const Type *> cases; ///< For each case, a struct with its name and its fields.
  std::vector<uint32_t> slots;     ///< Of such a struct: where each of its fields lies among those of the whole.
  /// Of an instance of a generic type: as it is written, such as `Pair[int, bool]`. Its `name` is one word.
  std::string instanceName;

  [[nodiscard]] bool isFlagSet() const { return form == TypeForm::Set && kind == TypeKind::Array; }
  /// The type of what an array, a list, a set or a bag holds.
  [[nodiscard]] const Type *item() const { return isFlagSet() ? index : element; }
  [[nodiscard]] bool isScalar() const {
    return kind != TypeKind::Struct && kind != TypeKind::Array && kind != TypeKind::List;
  }
  /// The number of ways to fill its words, whatever its form, or INT64_MAX if there are at least that many.
  [[nodiscard]] int64_t cardinality() const;
  /// False if the type holds an `int`, `time` or `real` anywhere.
  [[nodiscard]] bool isFinite() const;
  /// The first word of a struct's field.
  [[nodiscard]] uint32_t fieldOffset(size_t field) const;
};

} // namespace aptc
