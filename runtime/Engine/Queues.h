#pragma once

#include "Interval.h"
#include "Pool.h"

#include <array>

namespace aptc::rt::engine {

/// Binary heaps of small numbers, least key first. A number is in at most one of them and can be removed at any time.
/// With equal keys a heap is a set whose operations take constant time.
template <int Count>
class Queues {
public:
  struct Entry {
    Ticks key;
    int32_t id;
  };

  [[nodiscard]] const std::vector<Entry> &entries(int queue = 0) const { return heaps[queue]; }
  [[nodiscard]] bool empty(int queue = 0) const { return heaps[queue].empty(); }
  [[nodiscard]] int32_t top(int queue = 0) const { return heaps[queue].front().id; }
  [[nodiscard]] Ticks topKey(int queue = 0) const { return empty(queue) ? Never : heaps[queue].front().key; }

  /// Takes `id` out of the queue that it was in.
  void put(int32_t id, Ticks key, int queue = 0) {
    if (static_cast<size_t>(id) >= places.size())
      places.resize(2 * static_cast<size_t>(id) + 1);
    remove(id);
    places[id].queue = queue;
    heaps[queue].emplace_back();
    siftUp(heaps[queue], heaps[queue].size() - 1, {key, id});
  }

  void remove(int32_t id) {
    if (static_cast<size_t>(id) < places.size() && places[id].queue != None)
      removePresent(id);
  }

  void clear() {
    for (std::vector<Entry> &heap : heaps) {
      for (const Entry &entry : heap)
        places[entry.id].queue = None;
      heap.clear();
    }
  }

private:
  struct Place {
    int32_t queue = None;
    uint32_t index = 0;
  };

  void removePresent(int32_t id) {
    std::vector<Entry> &heap = heaps[places[id].queue];
    size_t hole = places[id].index;
    places[id].queue = None;
    const Entry moved = heap.back();
    heap.pop_back();
    if (hole == heap.size())
      return;
    for (size_t child = 2 * hole + 1; child < heap.size(); child = 2 * hole + 1) {
      child += child + 1 < heap.size() && heap[child + 1].key < heap[child].key;
      if (heap[child].key >= moved.key)
        break;
      store(heap, hole, heap[child]);
      hole = child;
    }
    siftUp(heap, hole, moved);
  }

  void siftUp(std::vector<Entry> &heap, size_t hole, Entry entry) {
    for (; hole > 0 && heap[(hole - 1) / 2].key > entry.key; hole = (hole - 1) / 2)
      store(heap, hole, heap[(hole - 1) / 2]);
    store(heap, hole, entry);
  }

  void store(std::vector<Entry> &heap, size_t index, Entry entry) {
    heap[index] = entry;
    places[entry.id].index = static_cast<uint32_t>(index);
  }

  std::array<std::vector<Entry>, Count> heaps;
  std::vector<Place> places;
};

} // namespace aptc::rt::engine
