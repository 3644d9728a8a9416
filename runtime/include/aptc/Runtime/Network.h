#pragma once

#include "aptc/Runtime/Loop.h"

#include <algorithm>
#include <bit>

/// The memory of a network loop, which the generated code, the driver that is inlined into it and the runtime share.
///
/// An *instance* is one component. It *posts* the *offers* that it can take now. An offer of a handshake waits in a
/// *slot* for a partner with the same key. Each move that may be enabled has a *ticket*, and the next step is the move
/// of a ticket that is drawn evenly. A ticket is not taken back when its move goes, but is thrown away when it is
/// drawn.
namespace aptc::rt {

/// The slots and the instances follow the AptcLoop in memory. They are named by their distance from it, in 32-bit
/// cells.
using Cell = uint32_t;

/// An array that grows, with no constructor, since it lives in memory that starts as zeros.
template <typename Item>
struct List {
  Item *items;
  uint32_t size;
  uint32_t capacity;
};

/// An instance is this header, its variables and a Posting for each offer that waits in a slot.
struct Instance {
  static constexpr uint32_t Free = 1U << 31;   ///< In `location`, with the role.
  static constexpr int64_t NoTimer = -1;       ///< In `wake`.
  static constexpr int64_t HoldsClock = -2;    ///< In `wake`: time cannot pass until it takes a step.
  static constexpr Cell FirstInDay = 1U << 31; ///< In `previous`, with the day.

  uint32_t location;
  uint32_t stamp; ///< Changes when its offers are withdrawn, which makes its tickets worthless.
  int64_t wake;
  Cell next;     ///< In its day of the calendar. In a free instance, the next free one.
  Cell previous; ///< 0 unless it is in the calendar.
};

/// Where an offer waits. All zero while it does not.
struct Posting {
  static constexpr uint32_t Unready = UINT32_MAX; ///< In `position`: a member of a lockstep that has no share to offer.

  Cell slot;
  uint32_t position;
};

struct Waiter {
  Cell owner;
  uint32_t offer; ///< Its number in the plan.
  Cell posting;
};

/// The offers with one key, on the two sides of a handshake. Each pair of them across the sides is a move. The
/// listeners to a broadcast and the members of a lockstep wait on side 0 of a slot of their own.
struct alignas(32) Slot {
  static constexpr uint32_t MaxTickets = 16; ///< Beyond this many pairs, a slot is always a crowd.
  static constexpr uint32_t IsCrowd = 1U << 31;

  uint32_t count[2];
  Cell owner[2]; ///< Of the first waiter on each side.
  uint16_t offer[2];
  uint32_t issued; ///< A bit for each pair that has a ticket, and IsCrowd.
  /// The further waiters of each side, as an index into NetworkState::spills, or 0 if there never were any.
  uint32_t spill;
};

struct Ticket {
  static constexpr uint32_t ForPair = UINT32_MAX; ///< In `offer`.

  Cell where;     ///< The instance, or the slot of a pair.
  uint32_t offer; ///< A step that the instance takes alone.
  uint64_t mark;  ///< The stamp of the instance, or the number of the pair.
};

/// A slot that stands for all of its moves at once, which spares a ticket for each.
struct Crowd {
  Cell slot;
  bool lockstep;   ///< Its moves are the combinations of its members' choices.
  uint64_t misses; ///< How often a pair that was drawn did not fit.
};

/// The moves of one priority.
struct Lane {
  List<Ticket> tickets;
  List<Crowd> crowds;
};

/// The parties of a move. The second owner is 0 for a step alone.
struct Parties {
  Cell owner[2];
  uint32_t offer[2];
};

/// Timers that lie too far ahead for the wheel. Time is cut into *days* of 2^shift ticks, so short that most days hold
/// no timer and few hold two. The coming year of days has a list for each, and all later timers share one more.
struct Calendar {
  Cell *days;
  uint64_t *occupied; ///< A bit for each day, and then a word of zeros.
  uint64_t lastDay;   ///< One less than the number of days in a year, which is a power of two.
  uint64_t shift;
  int64_t earliest; ///< No timer is due sooner.
  int64_t distant;  ///< No timer of a later year is due sooner.

  [[nodiscard]] uint64_t laterYears() const { return lastDay + 65; }
};

/// Lies just before the AptcLoop of a network.
struct alignas(64) NetworkState {
  static constexpr int64_t WheelSize = 64;
  static constexpr int MaxLanes = 64;
  /// Why the loop must stop, as bits.
  static constexpr uint64_t Over = 1;   ///< An instance has died before the present, or none is left.
  static constexpr uint64_t GaveUp = 2; ///< Time has passed for very long with work and no step.

  Lane lanes[MaxLanes]; ///< The highest priority first.
  /// The instances that wake at each of the next ticks. An entry stays when its timer is cancelled.
  List<Cell> wheel[WheelSize];
  uint64_t wheelOccupied;
  Calendar calendar;
  int64_t clock;   ///< The instant under examination, which may have no step.
  int64_t holding; ///< How many instances hold the clock.
  uint64_t halted;
  int64_t live;
  int64_t maxLive;
  Cell *freeInstances;       ///< For each role.
  List<List<Waiter>> spills; ///< Two for each slot that has them.
  List<Ticket> audience;     ///< The instances that a broadcast or a lockstep step has yet to reach, with their stamps.
  Parties chosen;
  /// Whether two offers of a slot fit each other. The generated code sets it.
  int64_t (*fits)(AptcLoop *, uint64_t owner, uint64_t offer, uint64_t partner, uint64_t partnerOffer);
  int64_t lastLapse;      ///< Its time.
  int64_t budgetWhenIdle; ///< AptcLoop::budget at the last lapse or periodic wake.
  int64_t idleRounds;     ///< How many of those there have been since the last step.
};

} // namespace aptc::rt

// The runtime's services to network loops: all that is too rare or too long to be inlined.
extern "C" {

/// Makes room in a List of items of that size.
void aptc_network_grow(void *list, uint64_t itemSize);
/// Room for an instance, all zero. Throws RunError past the limit on processes.
aptc::rt::Cell aptc_network_allocate(AptcLoop *loop, int64_t role);

/// Adds a waiter behind the first of its side.
void aptc_network_queue(AptcLoop *loop, uint64_t slot, uint64_t side, uint64_t owner, uint64_t offer, uint64_t posting);
/// Removes a waiter that is not the only one of its side.
void aptc_network_unqueue(AptcLoop *loop, uint64_t posting, uint64_t side);
/// Sees to it that every pair of the slot can be drawn.
void aptc_network_issue(AptcLoop *loop, uint64_t slot, uint64_t lane);
/// Draws among the tickets and the crowds of a lane. Returns 1 if that gave a move, which is then NetworkState::chosen.
int64_t aptc_network_draw(AptcLoop *loop, uint64_t lane);
/// The same, for a ticket of a pair that has been drawn already.
int64_t aptc_network_redeem(AptcLoop *loop, uint64_t lane, uint64_t ticket);
/// Adds the instances that wait in the slot, but for one, to NetworkState::audience.
void aptc_network_gather(AptcLoop *loop, uint64_t slot, uint64_t except);

/// The time of the calendar's first timer, or else an earlier time at which it has to be looked at again.
int64_t aptc_calendar_first(AptcLoop *loop);
/// Moves the calendar's timers that are due at the clock to the wheel.
void aptc_calendar_collect(AptcLoop *loop);
/// Whether any timer is set.
int64_t aptc_calendar_pending(AptcLoop *loop);

// A paced run has no tickets and no timers. It is told of every offer with its window, and keeps a time for each move.
void aptc_paced_offer(AptcLoop *loop, uint64_t owner, uint64_t offer, uint64_t slot, int64_t first, int64_t last);
void aptc_paced_arrive(AptcLoop *loop, uint64_t owner, int64_t life);
void aptc_paced_leave(AptcLoop *loop, uint64_t owner);
/// Sets the clock and NetworkState::chosen and returns 1; or sets `nextStep` and `deadline`.
int64_t aptc_paced_next(AptcLoop *loop);

// These tell an observer the parts of a step that its record leaves open.
void aptc_network_add_actor(AptcLoop *loop, int64_t name, int64_t number);
void aptc_network_add_action(AptcLoop *loop, int64_t action, const int64_t *data);
}

namespace aptc::rt {

inline NetworkState &networkOf(AptcLoop *loop) {
  return reinterpret_cast<NetworkState *>(loop)[-1];
}

template <typename Object>
Object &atCell(AptcLoop *loop, uint64_t cell) {
  return *reinterpret_cast<Object *>(reinterpret_cast<Cell *>(loop) + cell);
}

template <typename Item>
[[gnu::always_inline]] inline void push(List<Item> &list, Item item) {
  const uint32_t place = list.size;
  if (place == list.capacity) [[unlikely]]
    aptc_network_grow(&list, sizeof(Item));
  list.size = place + 1;
  list.items[place] = item;
}

template <typename Item>
void removeAt(List<Item> &list, uint64_t place) {
  list.items[place] = list.items[--list.size];
}

inline void addToWheel(NetworkState &network, uint64_t cell, int64_t wake) {
  const uint64_t tick = static_cast<uint64_t>(wake) % NetworkState::WheelSize;
  push(network.wheel[tick], static_cast<Cell>(cell));
  network.wheelOccupied |= uint64_t{1} << tick;
}

inline void addToCalendar(AptcLoop *loop, uint64_t cell, int64_t wake) {
  NetworkState &network = networkOf(loop);
  Calendar &calendar = network.calendar;
  uint64_t day = static_cast<uint64_t>(wake) >> calendar.shift;
  if (day - (static_cast<uint64_t>(network.clock) >> calendar.shift) <= calendar.lastDay) [[likely]] {
    day &= calendar.lastDay;
  } else {
    day = calendar.laterYears();
    calendar.distant = std::min(calendar.distant, wake);
  }
  const Cell second = calendar.days[day];
  calendar.days[day] = static_cast<Cell>(cell);
  calendar.occupied[day / 64] |= uint64_t{1} << (day % 64);
  calendar.earliest = std::min(calendar.earliest, wake);
  Instance &instance = atCell<Instance>(loop, cell);
  instance.next = second;
  instance.previous = Instance::FirstInDay | static_cast<Cell>(day);
  atCell<Instance>(loop, second).previous = static_cast<Cell>(cell);
}

inline void removeFromCalendar(AptcLoop *loop, Instance &instance) {
  Calendar &calendar = networkOf(loop).calendar;
  const Cell previous = instance.previous;
  const Cell next = instance.next;
  instance.previous = 0;
  atCell<Instance>(loop, next).previous = previous;
  if (previous < Instance::FirstInDay) {
    atCell<Instance>(loop, previous).next = next;
    return;
  }
  const uint64_t day = previous - Instance::FirstInDay;
  calendar.days[day] = next;
  calendar.occupied[day / 64] &= ~(uint64_t{next == 0} << (day % 64));
}

} // namespace aptc::rt
