#pragma once

#include "Pool.h"

#include <utility>

namespace aptc::rt::engine {

/// Adds a value to a key. Every bit of the result depends on every bit of both, so keys can stand for what they hash.
inline uint64_t mixKey(uint64_t key, uint64_t value) {
  const unsigned __int128 product =
      static_cast<unsigned __int128>((key ^ 0xA0761D6478BD642FULL) + value * 0x9E3779B97F4A7C15ULL) *
      0xE7037ED1A0B428DBULL;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

/// A hash table from the results of mixKey to numbers. It allocates only when it grows.
class KeyTable {
public:
  /// None if the key is absent.
  [[nodiscard]] int32_t find(uint64_t key) const { return slots.empty() ? None : slots[slotOf(key)].value; }

  void set(uint64_t key, int32_t value) {
    if (count * 4 >= slots.size())
      grow();
    Slot &slot = slots[slotOf(key)];
    count += slot.value == None;
    slot = {key, value};
  }

  /// The key must be present.
  void erase(uint64_t key) {
    const size_t mask = slots.size() - 1;
    size_t hole = slotOf(key);
    // Entries that were pushed past the hole move back, so that no search ends too early.
    for (size_t next = (hole + 1) & mask; slots[next].value != None; next = (next + 1) & mask)
      if (((next - slots[next].key) & mask) >= ((next - hole) & mask))
        slots[std::exchange(hole, next)] = slots[next];
    slots[hole].value = None;
    --count;
  }

  void clear() {
    if (count > 0)
      slots.assign(FewestSlots, Slot());
    count = 0;
  }

private:
  static constexpr size_t FewestSlots = 32;

  struct Slot {
    uint64_t key = 0;
    int32_t value = None;
  };

  [[nodiscard]] size_t slotOf(uint64_t key) const {
    const size_t mask = slots.size() - 1;
    size_t slot = key & mask;
    while (slots[slot].value != None && slots[slot].key != key)
      slot = (slot + 1) & mask;
    return slot;
  }

  [[gnu::noinline]] void grow() {
    const size_t size = slots.empty() ? FewestSlots : 2 * slots.size();
    for (const Slot &slot : std::exchange(slots, std::vector<Slot>(size)))
      if (slot.value != None)
        slots[slotOf(slot.key)] = slot;
  }

  std::vector<Slot> slots;
  size_t count = 0;
};

} // namespace aptc::rt::engine
