#pragma once

#include "aptc/Runtime/Model.h"

#include <algorithm>
#include <bit>
#include <compare>

/// How values with cases, sets and bags lie in words, for any `Facts` as in ValueText.h. aptc::TypeForm describes them.
namespace aptc::rt {

/// Whether a set is an array of flags. Its `index` is then the type of its members.
bool isFlagSet(const auto &type) {
  return type.form == TypeForm::Set && type.kind == TypeKind::Array;
}

/// The word at which one field of a case starts, in a value of `whole`.
int32_t caseFieldOffset(const auto &facts, const auto &whole, const auto &ofCase, size_t field) {
  int32_t end = 0;
  for (Index slot = 0; slot <= ofCase.slots[field]; ++slot)
    end += facts.types[whole.fields[slot]].width;
  // A slot that is a list of at most one value starts with its length.
  return end - facts.types[ofCase.fields[field]].width;
}

/// Calls `visit(type, words)` for each field of a struct, or of the case that a value has.
template <typename Words, typename Visit>
void forEachField(const auto &facts, const auto &type, Words *words, const Visit &visit) {
  if (type.form == TypeForm::Cases) {
    const auto &ofCase = facts.types[type.cases[*words]];
    for (size_t field = 0; field < ofCase.fields.size(); ++field)
      visit(ofCase.fields[field], words + caseFieldOffset(facts, type, ofCase, field));
    return;
  }
  for (const Index field : type.fields) {
    visit(field, words);
    words += facts.types[field].width;
  }
}

/// Writes what a slot holds while no field uses it: the value nearest to zero, and empty lists and sets.
void writeUnused(const auto &facts, Index index, Word *words) {
  const auto &type = facts.types[index];
  std::fill_n(words, type.width, 0);
  if (type.kind == TypeKind::Range)
    *words = std::clamp<Word>(0, type.low, type.high);
  for (const Index field : type.fields) {
    writeUnused(facts, field, words);
    words += facts.types[field].width;
  }
  for (int64_t i = 0; type.kind == TypeKind::Array && i < type.length; ++i)
    writeUnused(facts, type.element, words + i * facts.types[type.element].width);
}

/// Given the case and its fields, writes all the other words of a value.
void completeCase(const auto &facts, const auto &type, Word *words) {
  const auto &ofCase = facts.types[type.cases[*words++]];
  for (size_t slot = 1; slot < type.fields.size(); words += facts.types[type.fields[slot++]].width) {
    const auto field = static_cast<size_t>(std::ranges::find(ofCase.slots, slot) - ofCase.slots.begin());
    if (field == ofCase.slots.size())
      writeUnused(facts, type.fields[slot], words);
    else if (facts.types[ofCase.fields[field]].width < facts.types[type.fields[slot]].width)
      *words = 1;
  }
}

/// The order of sets and bags. Parts compare one after another, and a list comes before the longer ones that it starts.
std::partial_ordering compareValues(const auto &facts, Index index, const Word *left, const Word *right) {
  const auto &type = facts.types[index];
  if (type.kind == TypeKind::Real)
    return std::bit_cast<double>(*left) <=> std::bit_cast<double>(*right);
  const bool isList = type.kind == TypeKind::List;
  std::partial_ordering order = std::partial_ordering::equivalent;
  const auto comparePart = [&](Index part, const Word *at) {
    order = std::is_eq(order) ? compareValues(facts, part, at, right + (at - left)) : order;
  };
  if (type.kind == TypeKind::Struct && (type.form != TypeForm::Cases || *left == *right))
    forEachField(facts, type, left, comparePart);
  else if (!isList && type.kind != TypeKind::Array)
    return *left <=> *right;
  for (int64_t i = 0; i < (isList ? std::min(*left, *right) : type.length); ++i)
    comparePart(type.element, left + isList + i * facts.types[type.element].width);
  return isList && std::is_eq(order) ? *left <=> *right : order;
}

/// Moves the last element of a set or bag that is a list to its place. A set drops it if it has it already.
void placeLastElement(const auto &facts, const auto &type, Word *words) {
  const int64_t width = facts.types[type.element].width;
  Word *last = words + 1 + (*words - 1) * width;
  Word *place = last;
  while (place > words + 1 && std::is_gt(compareValues(facts, type.element, place - width, last)))
    place -= width;
  if (type.form == TypeForm::Set && place > words + 1 && std::equal(place - width, place, last)) {
    std::fill_n(last, width, 0);
    --*words;
  } else {
    std::rotate(place, last, last + width);
  }
}

} // namespace aptc::rt
