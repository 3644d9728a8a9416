#pragma once

#include "aptc/Runtime/Model.h"

#include <algorithm>
#include <cstdlib>

namespace aptc::rt::compact {

/// Inputs that wait to be taken, oldest first, in a ring of entries of one size.
class InputQueue {
public:
  /// The words of an entry.
  enum Field : uint8_t { Arrival, Action, Data };

  InputQueue() = default;
  InputQueue(const InputQueue &) = delete;
  InputQueue &operator=(const InputQueue &) = delete;
  ~InputQueue() { std::free(words); }

  /// Call once. Returns false if there is no memory.
  bool reserve(size_t wanted, size_t dataWords) {
    // A program may give a huge capacity to mean that there is no limit. Such a queue grows when it has to.
    constexpr size_t MostAtFirst = size_t{1} << 20;
    entryWords = Data + dataWords;
    return resize(wanted <= MostAtFirst ? wanted : 1024);
  }

  [[nodiscard]] size_t size() const { return count; }

  Word *operator[](size_t place) const {
    const size_t entry = first + place;
    return words + (entry < capacity ? entry : entry - capacity) * entryWords;
  }

  /// A new last entry, or null if there is no memory.
  Word *append() { return count < capacity || resize(2 * capacity) ? (*this)[count++] : nullptr; }

  void remove(size_t place) {
    for (; place > 0; --place)
      std::copy_n((*this)[place - 1], entryWords, (*this)[place]);
    --count;
    // A queue that is seldom long keeps to its first few cache lines.
    first = count == 0 || first + 1 == capacity ? 0 : first + 1;
  }

  void clear() { first = count = 0; }

private:
  [[gnu::cold, gnu::noinline]] bool resize(size_t entries) {
    auto *larger = static_cast<Word *>(std::calloc(entries, entryWords * sizeof(Word)));
    if (!larger)
      return false;
    for (size_t place = 0; place < count; ++place)
      std::copy_n((*this)[place], entryWords, larger + place * entryWords);
    std::free(words);
    words = larger;
    capacity = entries;
    first = 0;
    return true;
  }

  Word *words = nullptr;
  size_t entryWords = 0;
  size_t capacity = 0;
  size_t first = 0;
  size_t count = 0;
};

} // namespace aptc::rt::compact
