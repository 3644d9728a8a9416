#include "aptc/Semantics/StateStore.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace aptc::semantics {

void StateStore::widen(size_t width) {
  budget.admit(count * (width - keyWidth) * sizeof(KeyWord));
  keys.growTo(count * width);
  for (size_t state = count; state-- > 0;) {
    KeyWord *const key = &keys[state * width];
    std::memmove(key, &keys[state * keyWidth], keyWidth * sizeof(KeyWord));
    std::fill(key + keyWidth, key + width, 0);
  }
  keyWidth = width;
  std::fill_n(table.data(), table.size(), 0);
  enterAll();
}

void StateStore::rebuildTable(unsigned bits) {
  const size_t slots = size_t{1} << bits;
  if (count != 0)
    budget.admit(slots * sizeof(uint32_t) - table.bytes());
  // The old table is released before the new one is touched, since the keys alone give its contents.
  table = PagedArray<uint32_t>(slots);
  indexMask = static_cast<uint32_t>(slots - 1);
  homeShift = 64 - bits;
  enterAll();
}

void StateStore::enterAll() {
  std::array<uint64_t, 64> hashes;
  for (StateId first = 0; first < count; first += hashes.size()) {
    const auto group = static_cast<StateId>(std::min<size_t>(hashes.size(), count - first));
    for (StateId i = 0; i < group; ++i) {
      hashes[i] = hashKey(keyOf(first + i), keyWidth);
      prefetch(hashes[i]);
    }
    for (StateId i = 0; i < group; ++i) {
      size_t index = hashes[i] >> homeShift;
      while (table[index] != 0)
        index = (index + 1) & indexMask;
      table[index] = tagOf(hashes[i]) | (first + i + 1);
    }
  }
}

void StateStore::refuseMoreStates() const {
  throw Inconclusive(fmt::format("there are more than {} states; raise --max-states", count));
}

} // namespace aptc::semantics
