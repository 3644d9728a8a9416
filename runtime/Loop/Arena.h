#pragma once

#include "aptc/Runtime/LoopPlan.h"
#include "aptc/Runtime/Network.h"

#include <functional>
#include <memory_resource>

namespace aptc::rt {

/// Owns the memory of a step loop: the AptcLoop and its words, and for a network its lists, slots and instances.
class Arena {
public:
  /// Reserves address space for `maxInstances`. Pages are touched only as they are used.
  Arena(const LoopPlan &plan, int64_t maxInstances);
  Arena(const Arena &) = delete;
  Arena &operator=(const Arena &) = delete;
  ~Arena();

  /// Empties a network, at a cost in proportion to what the last run used.
  void reset();
  Cell allocate(Index role);
  /// Visits each living instance, the oldest room first.
  void forEachInstance(const std::function<void(Cell)> &visit);

  /// Doubles the room of the list in a slot, which the next `reset` clears. So no run depends on those before it.
  template <typename Item>
  void growForRun(Cell slot, List<Item> &list) {
    if (list.capacity == 0)
      slotsWithLists.push_back(slot);
    grow(list, listsOfRun);
  }
  template <typename Item>
  void growForAllRuns(List<Item> &list) {
    grow(list, lastingLists);
  }

  AptcLoop *loop = nullptr;

private:
  template <typename Item>
  static void grow(List<Item> &list, std::pmr::memory_resource &memory) {
    list.capacity = std::max(2 * list.capacity, 1U);
    Item *items = std::pmr::polymorphic_allocator<Item>(&memory).allocate(list.capacity);
    std::copy_n(list.items, list.size, items);
    list.items = items;
  }

  void clearSlots();
  [[nodiscard]] size_t bytes() const { return sizeof(NetworkState) + capacity * sizeof(Cell); }
  [[nodiscard]] Index roleOf(const Instance &instance) const;
  [[nodiscard]] Cell cellsOf(Index role) const { return plan.roles[role].cells; }

  const LoopPlan &plan;
  std::vector<Cell> freeInstances;
  NetworkState *network = nullptr;
  size_t first = 0; ///< The cell of the first instance.
  size_t used = 0;
  size_t capacity = 0;
  uint32_t timerSeats = 0;
  uint32_t otherSeats = 0;
  std::vector<Cell> slotsWithLists;
  std::vector<std::byte> firstLists; ///< Spares a short run every call of the allocator.
  std::pmr::monotonic_buffer_resource listsOfRun;
  std::pmr::monotonic_buffer_resource lastingLists;
};

} // namespace aptc::rt
