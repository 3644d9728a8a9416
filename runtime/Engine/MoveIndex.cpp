#include "MoveIndex.h"

#include <utility>

namespace aptc::rt::engine {

void MoveIndex::clear() {
  channels.clear();
  buckets.assign(InitialBuckets, None);
}

void MoveIndex::link(int32_t id) {
  channels[id].next = std::exchange(buckets[bucketOf(channels[id].key)], id);
}

void MoveIndex::grow() {
  buckets.assign(buckets.size() * 2, None);
  for (int32_t id = 0; id < channels.extent(); ++id)
    if (!channels[id].waiters.empty())
      link(id);
}

/// Puts a waiter into the heap, at or above or below the hole.
void MoveIndex::settle(int32_t channel, uint32_t hole, Waiter waiter, SeatOf seatOf) {
  auto &heap = channels[channel].waiters;
  const auto store = [&](Waiter stored) {
    heap[hole] = stored;
    seatOf(stored) = {channel, hole, stored.event};
  };
  for (uint32_t child = 2 * hole + 1; child < heap.size(); child = 2 * hole + 1) {
    child += child + 1 < heap.size() && heap[child + 1].first < heap[child].first;
    if (heap[child].first >= waiter.first)
      break;
    store(heap[child]);
    hole = child;
  }
  for (; hole > 0 && heap[(hole - 1) / 2].first > waiter.first; hole = (hole - 1) / 2)
    store(heap[(hole - 1) / 2]);
  store(waiter);
}

void MoveIndex::insert(uint64_t key, Waiter waiter, bool complex, SeatOf seatOf) {
  int32_t id = numberOf(key);
  if (id == None) {
    if (channels.size() * 4 >= std::ssize(buckets))
      grow();
    id = channels.allocate();
    channels[id].key = key;
    channels[id].complex = 0;
    channels[id].waiters.clear();
    link(id);
  }
  Channel &channel = channels[id];
  channel.complex += complex;
  channel.waiters.push(waiter);
  settle(id, static_cast<uint32_t>(channel.waiters.size() - 1), waiter, seatOf);
}

void MoveIndex::erase(Seat seat, bool complex, SeatOf seatOf) {
  Channel &channel = channels[seat.channel];
  const Waiter last = channel.waiters.back();
  channel.waiters.pop();
  channel.complex -= complex;
  if (seat.index < channel.waiters.size())
    settle(seat.channel, seat.index, last, seatOf);
  if (!channel.waiters.empty())
    return;
  int32_t *slot = &buckets[bucketOf(channel.key)];
  while (*slot != seat.channel)
    slot = &channels[*slot].next;
  *slot = channel.next;
  channels.release(seat.channel);
}

} // namespace aptc::rt::engine
