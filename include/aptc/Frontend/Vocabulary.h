#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

/// What the language allows at a place, for completion.
namespace aptc {

/// The kind of word that the grammar expects.
enum class Slot : uint8_t {
  Declaration,
  Term,
  Data,
  Type, ///< Also the bound of a range.
  Action,
  Field,
  NewName,
  Distribution,
  Theory,
  Measurement,
  Claim,      ///< The start of a property.
  Connective, ///< No name fits, but a word such as `then` may.
  Unknown,    ///< There is an error before the place.
};

/// What a word would be if it followed this text, which is the start of a declaration. Call it under runOnLargeStack.
Slot slotAfter(std::string_view text);

struct BuiltinWord {
  std::string_view word;
  std::string_view example; ///< May be empty.
};

/// The language's own words for a slot.
std::vector<BuiltinWord> builtinWords(Slot slot);

/// Whether the text is exactly one name or keyword.
bool isSingleWord(std::string_view text);

} // namespace aptc
