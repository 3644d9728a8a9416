#pragma once

#include "aptc/Semantics/Budget.h"
#include "aptc/Semantics/Hash.h"
#include "aptc/Semantics/Ids.h"
#include "aptc/Semantics/PagedArray.h"

#include <cstring>

namespace aptc::semantics {

/// A packed state is a fixed number of these.
using KeyWord = uint64_t;

inline bool sameKey(const KeyWord *left, const KeyWord *right, size_t width) {
  if (left[0] != right[0])
    return false;
  for (size_t i = 1; i < width; ++i)
    if (left[i] != right[i])
      return false;
  return true;
}

inline void copyKey(const KeyWord *from, KeyWord *to, size_t width) {
  to[0] = from[0];
  if (width > 1)
    std::memcpy(to + 1, from + 1, (width - 1) * sizeof(KeyWord));
}

inline uint64_t hashKey(const KeyWord *key, size_t width) {
  uint64_t hash = hashWord(0, key[0]);
  for (size_t i = 1; i < width; ++i)
    hash = hashWord(hash, key[i]);
  return hash;
}

/// Numbers packed states in order of arrival. Any number of threads may read it while none inserts.
///
/// The keys lie in one array. The hash table has 32 bits a slot: the state's number plus one, and as many bits of its
/// hash as are left over, which spare most probes a look at the key.
class StateStore {
public:
  StateStore(size_t width, Budget &budget) : keyWidth(width), budget(budget) { rebuildTable(FewestTableBits); }

  [[nodiscard]] StateId size() const { return count; }
  [[nodiscard]] size_t width() const { return keyWidth; }
  [[nodiscard]] const KeyWord *keyOf(StateId state) const { return &keys[state * keyWidth]; }

  void prefetch(uint64_t hash) const { __builtin_prefetch(&table[hash >> homeShift]); }

  /// NoState if it is absent.
  [[nodiscard]] StateId find(const KeyWord *key, uint64_t hash) const { return stateIn(table[probe(key, hash)]); }

  /// The state's number, which is the old size if it is new. Throws Inconclusive at a limit.
  StateId insert(const KeyWord *key, uint64_t hash) {
    uint32_t &slot = table[probe(key, hash)];
    if (slot != 0)
      return stateIn(slot);
    if (count == budget.limits().states) [[unlikely]]
      refuseMoreStates();
    keys.growTo((count + size_t{1}) * keyWidth);
    copyKey(key, &keys[count * keyWidth], keyWidth);
    slot = tagOf(hash) | ++count;
    if (count > table.size() / 8 * 5) [[unlikely]]
      rebuildTable(64 - homeShift + 1);
    return count - 1;
  }

  /// Extends every key with zero words.
  void widen(size_t width);

private:
  static constexpr unsigned FewestTableBits = 10;

  [[nodiscard]] uint32_t tagOf(uint64_t hash) const { return static_cast<uint32_t>(hash) & ~indexMask; }
  [[nodiscard]] StateId stateIn(uint32_t slot) const { return (slot & indexMask) - 1; }

  /// The slot that holds the key, or the empty one where it belongs.
  [[nodiscard]] size_t probe(const KeyWord *key, uint64_t hash) const {
    const uint32_t tag = tagOf(hash);
    for (size_t index = hash >> homeShift;; index = (index + 1) & indexMask) {
      const uint32_t slot = table[index];
      if (slot == 0 || ((slot & ~indexMask) == tag && sameKey(keyOf(stateIn(slot)), key, keyWidth)))
        return index;
    }
  }

  void rebuildTable(unsigned bits);
  /// Fills an empty table from the keys.
  void enterAll();
  [[noreturn]] void refuseMoreStates() const;

  size_t keyWidth;
  Budget &budget;
  StateId count = 0;
  PagedArray<KeyWord> keys;
  PagedArray<uint32_t> table;
  uint32_t indexMask = 0;
  unsigned homeShift = 0;
};

} // namespace aptc::semantics
