#pragma once

#include "aptc/Runtime/TextSink.h"
#include "aptc/Runtime/ValueForms.h"
#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

/// The data of inputs comes from C code, which can make words that are no value of their type.
namespace aptc::rt::capi {

/// Whether the words are a value of the type. If not, `explain()` gives the sink for the reason.
bool checkValue(const auto &facts, Index index, const Word *words, const auto &explain) {
  const auto &type = facts.types[index];
  const bool isList = type.kind == TypeKind::List;
  if (type.kind == TypeKind::Struct) {
    bool isValue = type.form != TypeForm::Cases || checkValue(facts, type.fields[0], words, explain);
    if (isValue)
      forEachField(facts, type, words,
                   [&](Index field, const Word *at) { isValue = isValue && checkValue(facts, field, at, explain); });
    return isValue;
  }
  if (isList && (*words < 0 || *words > type.length)) {
    explain().print("a list of ", static_cast<uint64_t>(*words), " is too long for ", type.name);
    return false;
  }
  if (isList || type.kind == TypeKind::Array) {
    for (Word i = 0; i < (isList ? *words : type.length); ++i)
      if (!checkValue(facts, type.element, words + isList + i * facts.types[type.element].width, explain))
        return false;
    return true;
  }
  if (type.kind == TypeKind::Real) {
    if (std::isfinite(std::bit_cast<double>(*words)))
      return true;
    explain().print("a real must be finite");
  } else {
    if (*words >= type.low && *words <= type.high && (type.kind != TypeKind::Time || (*words >= 0 && *words != Never)))
      return true;
    explain().print(*words, " is not a value of ", type.name);
  }
  return false;
}

bool checkArguments(const auto &facts, Index action, const Word *words, const auto &explain) {
  for (const Index type : facts.actions[action].parameters)
    if (!checkValue(facts, type, std::exchange(words, words + facts.types[type].width), explain))
      return false;
  return true;
}

/// Gives equal values equal words: there is one zero, a list is padded with zeros, a set or bag is in order, and the
/// slots that a case does not use are reset. The words have been checked.
void canonicalizeValue(const auto &facts, Index index, Word *words) {
  const auto &type = facts.types[index];
  const bool isList = type.kind == TypeKind::List;
  if (type.kind == TypeKind::Real)
    *words = std::bit_cast<Word>(std::bit_cast<double>(*words) + 0.0);
  forEachField(facts, type, words, [&](Index field, Word *at) { canonicalizeValue(facts, field, at); });
  if (type.form == TypeForm::Cases)
    completeCase(facts, type, words);
  if (type.element < 0)
    return;
  const int64_t width = facts.types[type.element].width;
  const Word count = isList ? std::exchange(*words, 0) : type.length;
  for (Word *element = words + isList; element != words + isList + count * width; element += width) {
    canonicalizeValue(facts, type.element, element);
    if (isList)
      std::memmove(words + 1 + (*words)++ * width, element, width * sizeof(Word));
    if (isList && type.form != TypeForm::Plain)
      placeLastElement(facts, type, words);
  }
  if (isList)
    std::fill(words + 1 + *words * width, words + type.width, 0);
}

void canonicalizeArguments(const auto &facts, Index action, Word *words) {
  for (const Index type : facts.actions[action].parameters)
    canonicalizeValue(facts, type, std::exchange(words, words + facts.types[type].width));
}

} // namespace aptc::rt::capi
