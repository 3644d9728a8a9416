#pragma once

#include "aptc/Runtime/Model.h"
#include "aptc/Runtime/Random.h"

/// The values of a type, as words. All but countValues need a finite type.
namespace aptc::rt::engine {

inline bool isAggregate(const Type &type) {
  return type.kind >= TypeKind::Struct;
}

/// Never for an infinite type, and Never - 1 for a finite one with at least that many values.
int64_t countValues(const Model &model, Index type);
void firstValue(const Model &model, Index type, Word *words);
/// After the last value comes the first, and the result is false.
bool nextValue(const Model &model, Index type, Word *words);
/// Every value has a chance. Of a list, every length has the same one.
void randomValue(const Model &model, Index type, Random &random, Word *words);

} // namespace aptc::rt::engine
