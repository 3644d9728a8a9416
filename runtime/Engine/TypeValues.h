#pragma once

#include "aptc/Runtime/Model.h"
#include "aptc/Runtime/Random.h"

/// The values of a type, as words. All but countValues need a finite type.
namespace aptc::rt::engine {

/// Visits the type and words of each field, or of each element in use, until `visit` returns false.
template <typename Visit>
bool forEachMember(const Model &model, const Type &type, Word *words, Visit visit) {
  const bool list = type.kind == TypeKind::List;
  const bool record = type.kind == TypeKind::Struct;
  const int64_t count = record ? static_cast<int64_t>(type.fields.size()) : list ? words[0] : type.length;
  words += list;
  for (int64_t index = 0; index < count; ++index) {
    const Index member = record ? type.fields[index] : type.element;
    if (!visit(member, words))
      return false;
    words += model.types[member].width;
  }
  return true;
}

/// Never for an infinite type, and Never - 1 for a finite one with at least that many values.
int64_t countValues(const Model &model, Index type);
void firstValue(const Model &model, Index type, Word *words);
/// After the last value comes the first, and the result is false.
bool nextValue(const Model &model, Index type, Word *words);
/// Every value has the same chance.
void randomValue(const Model &model, Index type, Random &random, Word *words);

} // namespace aptc::rt::engine
