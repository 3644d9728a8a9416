#pragma once

#include "FunctionRef.h"
#include "Move.h"

namespace aptc::rt::engine {

/// A hash table from keys to channels: the actions of moves that wait for the same kind of partner.
class MoveIndex {
public:
  struct Waiter {
    Ticks first; ///< Of the move's window.
    MoveId move;
    int32_t event;
  };
  struct Channel {
    uint64_t key = 0;
    int32_t next = None;            ///< In its bucket.
    int32_t complex = 0;            ///< The waiters that are more than one action of one member.
    SmallVector<Waiter, 1> waiters; ///< A heap with the earliest on top; never empty.
  };
  /// Where a waiter is. Its move keeps this.
  struct Seat {
    int32_t channel;
    uint32_t index;
    int32_t event;
  };
  /// Finds the seat of a waiter, which has to follow it around the heap.
  using SeatOf = FunctionRef<Seat &(const Waiter &)>;

  static uint64_t mix(uint64_t key, uint64_t value) {
    key = (key + value) * 0x9E3779B97F4A7C15ULL;
    return key ^ (key >> 32);
  }

  /// Null if nothing waits there.
  [[nodiscard]] const Channel *find(uint64_t key) const {
    const int32_t id = numberOf(key);
    return id == None ? nullptr : &channels[id];
  }
  void insert(uint64_t key, Waiter waiter, bool complex, SeatOf seatOf);
  void erase(Seat seat, bool complex, SeatOf seatOf);
  void clear();

private:
  static constexpr size_t InitialBuckets = 32;

  [[nodiscard]] size_t bucketOf(uint64_t key) const { return key & (buckets.size() - 1); }
  [[nodiscard]] int32_t numberOf(uint64_t key) const {
    int32_t id = buckets[bucketOf(key)];
    while (id != None && channels[id].key != key)
      id = channels[id].next;
    return id;
  }
  void link(int32_t id);
  void grow();
  void settle(int32_t channel, uint32_t hole, Waiter waiter, SeatOf seatOf);

  Pool<Channel> channels;
  std::vector<int32_t> buckets = std::vector<int32_t>(InitialBuckets, None);
};

} // namespace aptc::rt::engine
