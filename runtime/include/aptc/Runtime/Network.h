// The memory of a network loop, which the generated code, the driver that is inlined into it and the runtime share.
#pragma once

#include "aptc/Runtime/Loop.h"

#include <algorithm>
#include <bit>

/// An *instance* is one component, and an *offer* is one of its edges that is open. Each move that may be enabled has
/// one *ticket*, and the next step is the move of a ticket that is drawn evenly. A ticket is not taken back when its
/// move goes. It is thrown away when it is drawn, which keeps the draw even among the rest (rejection sampling).
///
/// The parties to a handshake find each other in one of two ways. Where each key has one *host*, a component that
/// exists from the start, the other party *calls* it: the caller has the ticket, looks at the host's location, and is
/// *parked* if it is refused. The host does nothing but *admit* the parked callers when it arrives somewhere. Otherwise
/// both parties *post* their offers in a slot.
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

/// An instance is this header, its variables, its Postings, and what it needs to keep the times of its moves.
struct Instance {
  static constexpr uint32_t Free = 1U << 31;   ///< In `location`, with the role.
  static constexpr Cell FirstInDay = 1U << 31; ///< In `previous`, with the day.

  uint32_t location;
  uint32_t stamp;      ///< Changes when it leaves tickets behind, which makes them worthless.
  int64_t wake;        ///< When its timer is due, or APTC_NEVER.
  Cell next;           ///< In its day of the calendar. In a free instance, the next free one.
  Cell previous;       ///< 0 unless it is in the calendar.
  uint32_t holdsClock; ///< 1 if time cannot pass until it takes a step.
  uint32_t seat;       ///< A small number of its own. Those with a place among the FewTimers come first.
};
static_assert(sizeof(Instance) == sizeof(AptcLoop::nobody));

/// Where an offer waits. All zero while it does not.
struct Posting {
  static constexpr uint32_t Unready = UINT32_MAX; ///< In `position`: a member of a lockstep that has no share to offer.

  Cell slot;
  uint32_t position;
};

struct Ticket {
  // The function of a ticket may get these bits above the stamp. Together they are its *mark*.
  static constexpr uint64_t Unposted = uint64_t{1} << 32;  ///< The instance went straight on, and has posted nothing.
  static constexpr uint64_t Woken = uint64_t{1} << 33;     ///< It has not just arrived, so its moves keep their times.
  static constexpr uint64_t FromCrowd = uint64_t{1} << 34; ///< It was drawn from NetworkState::suspended.
  static constexpr uint64_t Needed = uint64_t{1} << 35;    ///< It was postponed, and only such moves are left.

  void *take;     ///< A generated function of the loop and the next two. It takes the step if that is enabled.
  Cell where;     ///< The instance, or the Slot of a pair.
  uint32_t stamp; ///< That of the instance. For a pair, its number and 256 times its lane.
};

/// The callers with one key that their host has refused.
struct alignas(32) Parking {
  List<Ticket> callers;
  uint32_t admitted;    ///< The first so many have not been refused since the host last arrived.
  uint32_t isCrowd : 1; ///< While it is among the crowds of a lane.
  // In a lottery (see plan::Rendezvous), the first so many callers are due at this time, and no other will be taken.
  uint32_t winners : 31;
  int64_t due;
};

/// Follows each Parking of a star (see plan::Rendezvous). It sums up the callers, whether or not their windows are
/// open.
struct alignas(32) Horizon {
  int64_t lastPoint;   ///< The latest time of those that have only one.
  int64_t lastOpening; ///< The latest beginning of the other windows, which never close.
  int64_t patient;     ///< How many of those there are.
};

/// Stands in for a Parking where each key has only one caller, with one offer.
struct alignas(32) LoneParking {
  Ticket caller; ///< `take` is null if there is none.
};

struct Waiter {
  Cell owner;
  uint32_t offer; ///< Its number in the plan.
  Cell posting;
};

/// The posted offers with one key, on the two sides of a handshake. Each pair of them across the sides is a move. The
/// members of a lockstep wait on side 0 of a slot of their own.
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

struct Listener {
  Cell owner;
  Cell posting; ///< 0 if it comes from a directory, and so stays for ever.
};

/// The instances that may hear a broadcast with one key. One that no longer listens stays until a broadcast finds that.
struct alignas(32) Listeners {
  List<Listener> list;
};
static_assert(sizeof(Parking) == sizeof(Slot) && sizeof(Listeners) == sizeof(Slot));

/// A slot that stands for all of its moves at once, which spares a ticket for each.
struct Crowd {
  enum class Kind : uint8_t {
    Pairs,
    Callers,
    Lockstep, ///< Its moves are the combinations of its members' choices.
  };

  Cell slot;
  Kind kind;
  uint64_t misses; ///< Of Pairs: how often one that was drawn did not fit.
  void *take;      ///< Of a Lockstep.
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

/// The timers of a network in which only a few instances ever have one. The next is found by a minimum over all of
/// them, which takes no branch.
struct FewTimers {
  static constexpr int SeatBits = 5;
  static constexpr int Count = 1 << SeatBits;
  static constexpr int64_t Far = int64_t{1} << 55; ///< From the epoch. It stands for every later time too.

  /// The bits of a positive double, since processors have an instruction for the lesser of two of those.
  [[nodiscard]] static constexpr uint64_t keyOf(int64_t sinceEpoch, uint64_t seat) {
    return (static_cast<uint64_t>(std::min(sinceEpoch, Far)) << SeatBits) + seat + (uint64_t{1} << 61);
  }

  uint64_t keys[Count];
  Cell owners[Count];
  int64_t epoch;
  uint64_t least; ///< No key is less. If a seat still has this key, its timer is the next.
};

/// Lies just before the AptcLoop of a network.
struct alignas(64) NetworkState {
  static constexpr int64_t WheelSize = 64;
  static constexpr int64_t MaxIdleRounds = 1 << 20;
  // The bits of `busy`. The lowest that is set says what the driver does next.
  static constexpr uint64_t Over = 1;    ///< An instance has died before the present, or none is left.
  static constexpr uint64_t GaveUp = 2;  ///< Time has passed for very long with work and no step.
  static constexpr uint64_t Waking = 4;  ///< Some of `due` are still to be woken. Only a quiet lane 0 goes before that.
  static constexpr int FirstLaneBit = 3; ///< Each lane has a bit, which is set while it has a ticket or a crowd.
  static constexpr int MaxLanes = 60;
  static constexpr uint64_t HasPacer = uint64_t{1} << 63; ///< A NetworkPacer chooses every step of this run.

  Lane lanes[MaxLanes]; ///< The highest priority first.
  /// The instances that wake at each of the next ticks. An entry stays when its timer is cancelled.
  List<Cell> wheel[WheelSize];
  FewTimers few;
  uint64_t wheelOccupied;
  Calendar calendar;
  int64_t clock; ///< The instant under examination, which may have no step.
  uint64_t busy;
  const Cell *due; ///< The instances whose timers were set for the clock.
  uint64_t dueCount;
  int64_t holding; ///< How many instances hold the clock.
  int64_t live;
  int64_t maxLive;
  Cell *freeInstances; ///< For each role.
  Ticket resumed;      ///< An instance that would have gone straight on, had the budget not been spent.
  /// The Parking from which a caller was drawn last, which was then closed. A step or the host's absence leaves it so.
  struct {
    Cell slot;
    uint32_t admitted;
    uint32_t lane;
  } suspended;
  List<List<Waiter>> spills; ///< Two for each slot that has them.
  List<Listener> gathered;   ///< The instances that the work in hand goes through.
  Parties chosen;

  // The generated code sets these.
  /// Whether two offers of a slot fit each other.
  int64_t (*fits)(AptcLoop *, uint64_t owner, uint64_t offer, uint64_t partner, uint64_t partnerOffer);
  void *takePair;   ///< For the Ticket of a pair.
  void *takeChosen; ///< The same for the pair in `chosen`.

  enum class Directories : int64_t { Empty, Filling, Full };
  Directories directories; ///< The first run fills them. It says Filling while it computes one instance's keys.
  int64_t postponedAfter;  ///< How many steps of this instant had been taken when the first ticket was postponed.
  int64_t arrivals;        ///< Numbers the arrivals that a move with a time of its own has to know of.
  int64_t isLastChance;    ///< 1 while time cannot go on and no move is due, so that any which is enabled will do.
  int64_t lastLapse;       ///< Its time.
  int64_t budgetWhenIdle;  ///< AptcLoop::budget at the last lapse or periodic wake.
  int64_t idleRounds;      ///< How many of those there have been since the last step.
};

} // namespace aptc::rt

// The runtime's services to network loops: all that is too rare or too long to be inlined.
extern "C" {

/// Makes room in a List of items of that size.
void aptc_network_grow(void *list, uint64_t itemSize);
/// Room for an instance, all zero but for its seat and its timer. Throws RunError past the limit on processes.
aptc::rt::Cell aptc_network_allocate(AptcLoop *loop, int64_t role);
/// Fills NetworkState::gathered with every living instance.
void aptc_network_gather_all(AptcLoop *loop);

/// Makes room for one more caller.
void aptc_network_widen(AptcLoop *loop, uint64_t parking);
/// Lets the first `count` callers be drawn, as a crowd.
void aptc_network_admit(AptcLoop *loop, uint64_t parking, uint64_t count, uint64_t lane);

/// These return when the host must be woken for a lottery, or APTC_NEVER. Hold one among all callers as the host
/// arrives.
int64_t aptc_lottery_hold(AptcLoop *loop, uint64_t parking, uint64_t lane);
/// Lets the last caller, which has just come, take part in the one that was held.
int64_t aptc_lottery_join(AptcLoop *loop, uint64_t parking, uint64_t lane);
/// Admits the winners if their time has come.
int64_t aptc_lottery_check(AptcLoop *loop, uint64_t parking, uint64_t lane);
/// When a move that has just been enabled is due, given the end of its window.
int64_t aptc_gate_due(AptcLoop *loop, int64_t last);
/// A move that was not due has been taken for want of any other, so the rest wait for their times again.
void aptc_gate_end_last_chance(AptcLoop *loop, uint64_t lane);
/// Draws among the postponed tickets of the last lane, as aptc_network_draw does. If a step has been taken since one
/// was postponed, it puts them all back in the lane before instead.
int64_t aptc_gate_draw_postponed(AptcLoop *loop, uint64_t lane, aptc::rt::Ticket *drawn);

/// Adds a waiter behind the first of its side.
void aptc_network_queue(AptcLoop *loop, uint64_t slot, uint64_t side, uint64_t owner, uint64_t offer, uint64_t posting);
/// Removes a waiter that is not the only one of its side.
void aptc_network_unqueue(AptcLoop *loop, uint64_t posting, uint64_t side);
/// Sees to it that every pair of the slot can be drawn.
void aptc_network_issue(AptcLoop *loop, uint64_t slot, uint64_t lane);
/// For the ticket of a pair that has been drawn. Returns 1 if that is a move, which is then NetworkState::chosen.
int64_t aptc_network_redeem(AptcLoop *loop, uint64_t slot, uint64_t stamp);
/// Draws among the tickets and the crowds of a lane. Returns the bits that go above the stamp of the ticket that it
/// gave, or -1 if it gave none.
int64_t aptc_network_draw(AptcLoop *loop, uint64_t lane, aptc::rt::Ticket *drawn);

/// Puts an instance among the listeners of a slot for all runs, unless it is there. They come in ascending order.
void aptc_network_subscribe(AptcLoop *loop, uint64_t slot, uint64_t owner);
/// Moves a posting to the listeners of a slot, or with slot 0 to none.
void aptc_network_listen(AptcLoop *loop, uint64_t slot, uint64_t owner, uint64_t posting);
/// Adds the listeners of a slot to NetworkState::gathered, which then holds no instance twice.
void aptc_network_gather_listeners(AptcLoop *loop, uint64_t slot);
/// Fills NetworkState::gathered with the members of a lockstep.
void aptc_network_gather_members(AptcLoop *loop, uint64_t slot);

/// Counts a silent step that has been taken after the budget was spent. The runtime reports it when its turn comes.
void aptc_network_owe(AptcLoop *loop, int64_t record, int64_t name, int64_t number);

/// The time of the calendar's first timer, or else an earlier time at which it has to be looked at again.
int64_t aptc_calendar_first(AptcLoop *loop);
/// Moves the calendar's timers that are due at the clock to the wheel.
void aptc_calendar_collect(AptcLoop *loop);
/// Whether any timer is set.
int64_t aptc_calendar_pending(AptcLoop *loop);
/// Returns the time of the first of the FewTimers, all of which are far. If that is within the limit, it is the epoch.
int64_t aptc_timers_rebase(AptcLoop *loop);

// A run with a NetworkPacer has no tickets and no timers. That is told of every offer with its window.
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

constexpr uint64_t bitOfLane(uint64_t lane) {
  return uint64_t{1} << (NetworkState::FirstLaneBit + lane);
}

[[gnu::always_inline]] inline void addTicket(NetworkState &network, uint64_t lane, Ticket ticket) {
  push(network.lanes[lane].tickets, ticket);
  network.busy |= bitOfLane(lane);
}

inline void addCrowd(NetworkState &network, uint64_t lane, Crowd crowd) {
  push(network.lanes[lane].crowds, crowd);
  network.busy |= bitOfLane(lane);
}

/// Takes a caller out of its parking, and closes that: whether the step is taken or the host is away, the others must
/// wait for the host to arrive again. A caller that is refused for a reason of its own opens it once more.
[[gnu::always_inline]] inline bool drawCaller(AptcLoop *loop, uint64_t laneNumber, uint32_t index, uint64_t move,
                                              Ticket &drawn) {
  NetworkState &network = networkOf(loop);
  const Cell cell = network.lanes[laneNumber].crowds.items[index].slot;
  Parking &parking = atCell<Parking>(loop, cell);
  drawn = parking.callers.items[move];
  parking.callers.items[move] = parking.callers.items[--parking.admitted];
  removeAt(parking.callers, parking.admitted);
  if (atCell<Instance>(loop, drawn.where).stamp != drawn.stamp)
    return false;
  network.suspended = {cell, parking.admitted, static_cast<uint32_t>(laneNumber)};
  parking.admitted = parking.winners = 0;
  parking.isCrowd = 0;
  removeAt(network.lanes[laneNumber].crowds, index);
  return true;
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
