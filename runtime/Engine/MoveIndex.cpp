#include "MoveIndex.h"

namespace aptc::rt::engine {

void MoveIndex::clear() {
  channels.clear();
  numbers.clear();
}

MoveIndex::Seat MoveIndex::insert(uint64_t key, Waiter waiter, bool lone) {
  int32_t id = numbers.find(key);
  if (id == None) {
    id = channels.allocate();
    numbers.set(key, id);
    Channel &added = channels[id];
    added.key = key;
    added.ordinary.clear();
    added.lone.clear();
    for (Roster &roster : added.rosters) {
      roster.entries.clear();
      roster.misses = 0;
    }
  }
  Waiters &waiters = lone ? channels[id].lone : channels[id].ordinary;
  waiters.push(waiter);
  return {id, static_cast<uint32_t>(waiters.size() - 1), waiter.event};
}

void MoveIndex::erase(Seat seat, bool lone, SeatOf seatOf) {
  Channel &channel = channels[seat.channel];
  Waiters &waiters = lone ? channel.lone : channel.ordinary;
  const Waiter last = waiters.back();
  waiters.pop();
  if (seat.index < waiters.size()) {
    waiters[seat.index] = last;
    seatOf(last).index = seat.index;
  }
  if (channel.ordinary.empty() && channel.lone.empty()) {
    numbers.erase(channel.key);
    channels.release(seat.channel);
  }
}

} // namespace aptc::rt::engine
