#pragma once

#include "aptc/Runtime/Loop.h"

/// What the runtime and the scheduler that is inlined into network loops both do with a Scheduler.
namespace aptc::rt {

inline Instance &instanceAt(Cell *arena, Cell cell) {
  return *reinterpret_cast<Instance *>(arena + cell);
}

inline PostedOffer &offerAt(Cell *arena, Cell cell) {
  return *reinterpret_cast<PostedOffer *>(arena + cell);
}

/// Returns the item's place.
inline uint32_t push(CellList &list, Cell item) {
  const uint32_t place = list.size;
  if (place == list.capacity) [[unlikely]]
    aptc_network_grow(&list);
  list.size = place + 1;
  list.items[place] = item;
  return place;
}

inline unsigned bucketOf(const Scheduler &network, int64_t wake) {
  const auto difference = static_cast<uint64_t>(wake ^ network.clock);
  if (difference < 64) [[likely]]
    return wake & 63;
  const unsigned level = (63 - std::countl_zero(difference)) / 6;
  return level * 64 + ((wake >> (6 * level)) & 63);
}

inline void setTimer(Scheduler &network, Cell cell, Instance &instance, int64_t wake) {
  const unsigned bucket = bucketOf(network, wake);
  network.occupied[bucket / 64] |= uint64_t{1} << (bucket % 64);
  instance.wake = wake;
  instance.timer = push(network.buckets[bucket], cell);
}

} // namespace aptc::rt
