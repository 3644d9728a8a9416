#pragma once

#include "aptc/Semantics/Hash.h"

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

namespace aptc::semantics {

/// Numbers distinct sequences 0, 1, 2, ... in order of arrival, and keeps one copy of each.
template <typename Element>
class SequenceTable {
public:
  using Sequence = std::span<const Element>;

  static uint64_t hashOf(Sequence sequence) { return hashBytes(sequence.data(), sequence.size_bytes()); }

  uint32_t intern(Sequence sequence) { return intern(sequence, hashOf(sequence)); }

  /// Only the upper half of the hash is used.
  uint32_t intern(Sequence sequence, uint64_t hash) {
    if (4 * (size() + size_t{1}) > 3 * slots.size())
      grow();
    const auto tag = static_cast<uint32_t>(hash >> 32);
    size_t index = home(tag);
    for (; slots[index].number != Empty; index = next(index))
      if (slots[index].tag == tag && std::ranges::equal((*this)[slots[index].number], sequence))
        return slots[index].number;
    elements.insert(elements.end(), sequence.begin(), sequence.end());
    ends.push_back(elements.size());
    slots[index] = {tag, size() - 1};
    return size() - 1;
  }

  /// The number of a sequence that has been interned. Any number of threads may call it while none interns.
  [[nodiscard]] std::optional<uint32_t> find(Sequence sequence, uint64_t hash) const {
    if (slots.empty())
      return std::nullopt;
    const auto tag = static_cast<uint32_t>(hash >> 32);
    for (size_t index = home(tag); slots[index].number != Empty; index = next(index))
      if (slots[index].tag == tag && std::ranges::equal((*this)[slots[index].number], sequence))
        return slots[index].number;
    return std::nullopt;
  }

  /// Lasts until the next call of intern.
  Sequence operator[](uint32_t number) const {
    return {elements.data() + (number == 0 ? 0 : ends[number - 1]), elements.data() + ends[number]};
  }

  [[nodiscard]] uint32_t size() const { return static_cast<uint32_t>(ends.size()); }

  /// Takes constant time, however large the table was.
  void clear() {
    elements.clear();
    ends.clear();
    slots.assign(FewestSlots, {});
  }

private:
  static constexpr uint32_t Empty = UINT32_MAX;
  static constexpr size_t FewestSlots = 16;

  struct Slot {
    uint32_t tag = 0;
    uint32_t number = Empty;
  };

  [[nodiscard]] size_t home(uint32_t tag) const { return uint64_t{tag} * slots.size() >> 32; }
  [[nodiscard]] size_t next(size_t index) const { return (index + 1) & (slots.size() - 1); }

  void grow() {
    std::vector<Slot> old(std::max(FewestSlots, 2 * slots.size()));
    old.swap(slots);
    for (const Slot slot : old) {
      if (slot.number == Empty)
        continue;
      size_t index = home(slot.tag);
      while (slots[index].number != Empty)
        index = next(index);
      slots[index] = slot;
    }
  }

  std::vector<Element> elements;
  std::vector<size_t> ends;
  std::vector<Slot> slots;
};

} // namespace aptc::semantics
