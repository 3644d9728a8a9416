#pragma once

#include "FunctionRef.h"
#include "KeyTable.h"
#include "Move.h"

#include <array>

namespace aptc::rt::engine {

/// The lone moves of a channel whose windows have opened, in the order in which they did. It may hold moves that are
/// gone.
struct Roster {
  struct Entry {
    MoveRef move;
    int64_t order;
  };

  /// How many entries came before `order`.
  [[nodiscard]] size_t countBefore(int64_t order) const {
    const auto isBefore = [&](const Entry &entry) { return entry.order < order; };
    return std::partition_point(entries.begin(), entries.end(), isBefore) - entries.begin();
  }

  SmallVector<Entry, 1> entries;
  size_t misses = 0; ///< How often an entry was found to be gone since the last sweep.
};

/// A hash table from keys to channels: the actions of moves that wait for the same kind of partner.
class MoveIndex {
public:
  struct Waiter {
    MoveId move;
    int32_t event;
  };
  using Waiters = SmallVector<Waiter, 1>;
  /// It lasts while it has a waiter.
  struct Channel {
    uint64_t key = 0;
    Waiters ordinary;
    Waiters lone;
    std::array<Roster, 2> rosters; ///< Indexed by whether the moves are patient; see RosterId.
  };
  /// Where a waiter is. Its move keeps this.
  struct Seat {
    int32_t channel;
    uint32_t index;
    int32_t event;
  };
  using SeatOf = FunctionRef<Seat &(const Waiter &)>;

  /// Null if nothing waits there.
  [[nodiscard]] const Channel *find(uint64_t key) const {
    const int32_t id = numbers.find(key);
    return id == None ? nullptr : &channels[id];
  }
  Channel *find(uint64_t key) { return const_cast<Channel *>(std::as_const(*this).find(key)); }
  Channel &channelOf(Seat seat) { return channels[seat.channel]; }

  Seat insert(uint64_t key, Waiter waiter, bool lone);
  /// `seatOf` finds the seat of the waiter that takes the free place.
  void erase(Seat seat, bool lone, SeatOf seatOf);
  void clear();

private:
  Pool<Channel> channels;
  KeyTable numbers;
};

} // namespace aptc::rt::engine
