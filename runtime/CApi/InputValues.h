#pragma once

#include "aptc/Runtime/TextSink.h"
#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <cmath>

/// The data of inputs comes from C code, which can make words that are no value of their type.
namespace aptc::rt::capi {

/// Calls `visit(type, words)` for each scalar and list in a value, a list before its elements. Stops
/// and returns false if `visit` does. `visit` must have made sure of a list's length.
template <typename Facts, typename Words, typename Visit>
bool walkValue(const Facts &facts, Index index, Words *words, const Visit &visit) {
  const auto &type = facts.types[index];
  if (type.kind == TypeKind::Struct) {
    for (const Index field : type.fields) {
      if (!walkValue(facts, field, words, visit))
        return false;
      words += facts.types[field].width;
    }
    return true;
  }
  if (type.kind != TypeKind::Array && !visit(type, words))
    return false;
  const Word length = type.kind == TypeKind::List ? *words++ : type.kind == TypeKind::Array ? type.length : 0;
  for (Word element = 0; element < length; ++element)
    if (!walkValue(facts, type.element, words + element * facts.types[type.element].width, visit))
      return false;
  return true;
}

template <typename Facts, typename Words, typename Visit>
bool walkArguments(const Facts &facts, Index action, Words *words, const Visit &visit) {
  for (const Index type : facts.actions[action].parameters) {
    if (!walkValue(facts, type, words, visit))
      return false;
    words += facts.types[type].width;
  }
  return true;
}

/// Whether the words are arguments of the action. If not, `explain()` gives the sink for the reason.
bool checkArguments(const auto &facts, Index action, const Word *words, const auto &explain) {
  return walkArguments(facts, action, words, [&](const auto &type, const Word *word) {
    if (type.kind == TypeKind::Real) {
      if (std::isfinite(std::bit_cast<double>(*word)))
        return true;
      explain().print("a real must be finite");
    } else if (type.kind == TypeKind::List) {
      if (*word >= 0 && *word <= type.length)
        return true;
      explain().print("a list of ", static_cast<uint64_t>(*word), " is too long for ", type.name);
    } else {
      if (*word >= type.low && *word <= type.high && (type.kind != TypeKind::Time || (*word >= 0 && *word != Never)))
        return true;
      explain().print(*word, " is not a value of ", type.name);
    }
    return false;
  });
}

/// Gives equal values equal words: there is one zero, and a list is padded with zeros. The words have been checked.
void canonicalizeArguments(const auto &facts, Index action, Word *words) {
  walkArguments(facts, action, words, [&](const auto &type, Word *word) {
    if (type.kind == TypeKind::Real)
      *word = std::bit_cast<Word>(std::bit_cast<double>(*word) + 0.0);
    else if (type.kind == TypeKind::List)
      std::fill(word + 1 + *word * facts.types[type.element].width, word + type.width, 0);
    return true;
  });
}

} // namespace aptc::rt::capi
