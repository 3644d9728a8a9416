#include "TypeValues.h"

#include <algorithm>

namespace aptc::rt::engine {

namespace {

using Wide = __int128;

int64_t saturated(Wide count) {
  return static_cast<int64_t>(std::min<Wide>(count, Never - 1));
}

void setLength(const Type &list, Word length, Word *words) {
  std::fill_n(words, list.width, 0);
  words[0] = length;
}

void resetMembers(const Model &model, const Type &type, Word *words) {
  forEachMember(model, type, words, [&](Index member, Word *at) {
    firstValue(model, member, at);
    return true;
  });
}

/// Each length has `values` times as many lists as the one before.
Word randomLength(int64_t capacity, int64_t values, Random &random) {
  if (values == 1)
    return random.between(0, capacity);
  for (;;)
    for (Word length = capacity; length >= 0; --length)
      if (random.below(values) != 0)
        return length;
}

} // namespace

int64_t countValues(const Model &model, Index index) {
  const Type &type = model.types[index];
  if (type.kind == TypeKind::Int || type.kind == TypeKind::Time || type.kind == TypeKind::Real)
    return Never;
  if (!isAggregate(type))
    return saturated(Wide{type.high} - type.low + 1);
  int64_t count = 1;
  for (const Index field : type.fields) {
    const int64_t values = countValues(model, field);
    if (values == Never)
      return Never;
    count = saturated(Wide{count} * values);
  }
  if (type.kind == TypeKind::Struct)
    return count;
  const int64_t values = countValues(model, type.element);
  if (values == Never)
    return Never;
  for (int64_t length = 0; length < type.length; ++length)
    count = saturated(Wide{count} * values + (type.kind == TypeKind::List));
  return count;
}

void firstValue(const Model &model, Index index, Word *words) {
  const Type &type = model.types[index];
  if (type.kind == TypeKind::List)
    setLength(type, 0, words);
  else if (isAggregate(type))
    resetMembers(model, type, words);
  else
    words[0] = type.low;
}

bool nextValue(const Model &model, Index index, Word *words) {
  const Type &type = model.types[index];
  if (!isAggregate(type)) {
    const bool more = words[0] < type.high;
    words[0] = more ? words[0] + 1 : type.low;
    return more;
  }
  const bool wrapped =
      forEachMember(model, type, words, [&](Index member, Word *at) { return !nextValue(model, member, at); });
  if (!wrapped || type.kind != TypeKind::List)
    return !wrapped;
  setLength(type, words[0] < type.length ? words[0] + 1 : 0, words);
  resetMembers(model, type, words);
  return words[0] != 0;
}

void randomValue(const Model &model, Index index, Random &random, Word *words) {
  const Type &type = model.types[index];
  if (!isAggregate(type)) {
    words[0] = random.between(type.low, type.high);
    return;
  }
  if (type.kind == TypeKind::List)
    setLength(type, randomLength(type.length, countValues(model, type.element), random), words);
  forEachMember(model, type, words, [&](Index member, Word *at) {
    randomValue(model, member, random, at);
    return true;
  });
}

} // namespace aptc::rt::engine
