#pragma once

#include "Interval.h"
#include "Pool.h"

#include <utility>

namespace aptc::rt::engine {

/// A binary heap of small numbers, least key first, from which any number can be removed. With equal keys it is a set
/// whose operations take constant time.
class Queue {
public:
  struct Entry {
    Ticks key;
    int32_t id;
  };

  [[nodiscard]] const std::vector<Entry> &entries() const { return heap; }
  [[nodiscard]] bool empty() const { return heap.empty(); }
  [[nodiscard]] int32_t top() const { return heap.front().id; }
  [[nodiscard]] Ticks topKey() const { return empty() ? Never : heap.front().key; }
  [[nodiscard]] bool contains(int32_t id) const {
    return static_cast<size_t>(id) < places.size() && places[id] != None;
  }

  [[nodiscard]] Ticks keyOf(int32_t id) const { return heap[places[id]].key; }

  /// Adds `id`, or changes its key.
  void put(int32_t id, Ticks key = 0) {
    if (static_cast<size_t>(id) >= places.size())
      places.resize(2 * static_cast<size_t>(id) + 1, None);
    remove(id);
    heap.emplace_back();
    siftUp(heap.size() - 1, {key, id});
  }

  void remove(int32_t id) {
    if (contains(id))
      removePresent(id);
  }

  void clear() {
    for (const Entry &entry : heap)
      places[entry.id] = None;
    heap.clear();
  }

private:
  void removePresent(int32_t id) {
    size_t hole = std::exchange(places[id], None);
    const Entry moved = heap.back();
    heap.pop_back();
    if (hole == heap.size())
      return;
    for (size_t child = 2 * hole + 1; child < heap.size(); child = 2 * hole + 1) {
      child += child + 1 < heap.size() && heap[child + 1].key < heap[child].key;
      if (heap[child].key >= moved.key)
        break;
      store(hole, heap[child]);
      hole = child;
    }
    siftUp(hole, moved);
  }

  void siftUp(size_t hole, Entry entry) {
    for (; hole > 0 && heap[(hole - 1) / 2].key > entry.key; hole = (hole - 1) / 2)
      store(hole, heap[(hole - 1) / 2]);
    store(hole, entry);
  }

  void store(size_t index, Entry entry) {
    heap[index] = entry;
    places[entry.id] = static_cast<int32_t>(index);
  }

  std::vector<Entry> heap;
  std::vector<int32_t> places; ///< By number: its index in the heap, or None.
};

} // namespace aptc::rt::engine
