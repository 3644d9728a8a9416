#pragma once

#include "aptc/Runtime/Loop.h"

/// What the runtime and the scheduler that is inlined into network loops both do with a Scheduler.
namespace aptc::rt {

inline Scheduler &schedulerOf(AptcLoop *loop) {
  return reinterpret_cast<Scheduler *>(loop)[-1];
}

inline Cell &cellAt(AptcLoop *loop, uint64_t cell) {
  return reinterpret_cast<Cell *>(loop)[cell];
}

inline Instance &instanceAt(AptcLoop *loop, uint64_t cell) {
  return reinterpret_cast<Instance &>(cellAt(loop, cell));
}

inline PostedOffer &offerAt(AptcLoop *loop, uint64_t cell) {
  return reinterpret_cast<PostedOffer &>(cellAt(loop, cell));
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

inline unsigned bucketOf(const Scheduler &scheduler, int64_t wake) {
  const auto difference = static_cast<uint64_t>(wake ^ scheduler.clock);
  if (difference < 64) [[likely]]
    return wake & 63;
  const unsigned level = (63 - std::countl_zero(difference)) / 6;
  return level * 64 + ((wake >> (6 * level)) & 63);
}

inline void setTimer(AptcLoop *loop, uint64_t cell, int64_t wake) {
  Scheduler &scheduler = schedulerOf(loop);
  const unsigned bucket = bucketOf(scheduler, wake);
  const uint32_t place = push(scheduler.buckets[bucket], static_cast<Cell>(cell));
  if (place == 0)
    scheduler.occupied[bucket / 64] |= uint64_t{1} << (bucket % 64);
  instanceAt(loop, cell).wake = wake;
  instanceAt(loop, cell).link = place;
}

} // namespace aptc::rt
