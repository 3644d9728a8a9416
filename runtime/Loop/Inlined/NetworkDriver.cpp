// The part of a network loop that is the same for every specification. It is compiled to bitcode, which the compiler
// links with the generated functions and optimises together with them.

#include "aptc/Runtime/Network.h"

using namespace aptc::rt;

#define INLINED [[gnu::always_inline]]

// The generated functions.
extern "C" {

// Constants of the specification.
uint64_t aptc_model_lanes();
uint64_t aptc_model_quiet_lane();
int64_t aptc_model_paces();
int64_t aptc_model_free_of_races();

void aptc_model_start(AptcLoop *loop);
/// Renews the offers and the timer of an instance that is due.
void aptc_model_wake(AptcLoop *loop, uint64_t instance);
/// The same for an instance whose moves have no rivals. It may take its step at once, and so spare the offer.
void aptc_model_hurry(AptcLoop *loop, uint64_t instance);
void aptc_model_alone(AptcLoop *loop, uint64_t instance, uint64_t offer);
/// Takes the step of two offers if they fit each other.
void aptc_model_meet(AptcLoop *loop, uint64_t left, uint64_t leftOffer, uint64_t right, uint64_t rightOffer);
}

namespace {

constexpr int64_t MaxIdleRounds = 1 << 20;

/// In a large network an instance that is due has left the cache, so it is fetched this many turns early.
constexpr uint32_t LookAhead = 12;

/// An instance seldom lies within one line of the cache.
INLINED void prefetchInstance(AptcLoop *loop, Cell cell) {
  for (uint64_t line = 0; line < 3; ++line)
    __builtin_prefetch(&atCell<Cell>(loop, cell + 16 * line));
}

void stop(AptcLoop *loop, int64_t nextStep, int64_t deadline) {
  loop->nextStep = nextStep;
  loop->deadline = deadline;
}

void moveClock(AptcLoop *loop, int64_t time) {
  networkOf(loop).clock = time;
  loop->mark = loop->budget;
}

/// Whether the steps of this instant may come in any order. A cycle that lets no time pass must not starve the others.
INLINED bool anyOrderWillDo(AptcLoop *loop) {
  return aptc_model_free_of_races() != 0 && loop->evenTies == 0 && loop->mark - loop->budget < 8 * networkOf(loop).live;
}

/// Takes the calendar's first timer if it is plain to see, has its day to itself, and is due before `bound`.
INLINED Cell takeLoneTimer(AptcLoop *loop, int64_t bound) {
  NetworkState &network = networkOf(loop);
  Calendar &calendar = network.calendar;
  const uint64_t today = (static_cast<uint64_t>(network.clock) >> calendar.shift) & calendar.lastDay;
  const uint64_t *words = calendar.occupied + today / 64;
  const uint64_t coming = (words[0] >> (today % 64)) | (words[1] << 1 << (63 - today % 64));
  if (coming == 0) [[unlikely]]
    return 0;
  const uint64_t day = today + std::countr_zero(coming);
  const Cell cell = calendar.days[day];
  Instance &instance = atCell<Instance>(loop, cell);
  if (instance.next != 0 || instance.wake >= std::min(bound, calendar.distant)) [[unlikely]]
    return 0;
  calendar.days[day] = 0;
  calendar.occupied[day / 64] &= ~(uint64_t{1} << (day % 64));
  instance.previous = 0;
  moveClock(loop, instance.wake);
  return cell;
}

/// Moves the clock to the next timers, unless that would pass the limit. If only one is due, it comes back in `lone`,
/// and otherwise all are woken before any step, so that the ties among them are even. In a network that is free of
/// races they stay on the wheel, to be taken one by one.
INLINED bool advance(AptcLoop *loop, Cell &lone) {
  NetworkState &network = networkOf(loop);
  Calendar &calendar = network.calendar;
  const int64_t clock = network.clock;
  const uint64_t soon = std::rotr(network.wheelOccupied, static_cast<int>(clock & (NetworkState::WheelSize - 1)));
  int64_t next = soon == 0 ? APTC_NEVER : clock + std::countr_zero(soon);
  if (calendar.earliest <= next) {
    if ((lone = takeLoneTimer(loop, std::min(next, loop->limit + 1))) != 0) [[likely]]
      return true;
    calendar.earliest = aptc_calendar_first(loop);
    next = std::min(next, calendar.earliest);
  }
  if (next > loop->limit) [[unlikely]] {
    stop(loop, aptc_calendar_pending(loop) != 0 ? next : APTC_NEVER, APTC_NEVER);
    return false;
  }
  moveClock(loop, next);
  if (calendar.earliest == next)
    aptc_calendar_collect(loop);
  const auto tick = static_cast<uint64_t>(next) % NetworkState::WheelSize;
  network.wheelOccupied &= ~(uint64_t{1} << tick);
  const Cell *const due = network.wheel[tick].items;
  const uint32_t count = network.wheel[tick].size;
  if (aptc_model_free_of_races() != 0)
    return true;
  network.wheel[tick].size = 0;
  if (count == 1) {
    lone = atCell<Instance>(loop, due[0]).wake == next ? due[0] : 0;
    return true;
  }
  for (uint32_t i = 0; i < count; ++i) {
    prefetchInstance(loop, due[std::min(i + LookAhead, count - 1)]);
    // An instance that took a step meanwhile has another timer, or none.
    if (Instance &instance = atCell<Instance>(loop, due[i]); instance.wake == next) [[likely]] {
      instance.wake = Instance::NoTimer;
      aptc_model_wake(loop, due[i]);
    }
  }
  return true;
}

/// Draws a ticket of the lane, which has some or has crowds. False if that gave no move.
INLINED bool draw(AptcLoop *loop, uint64_t laneNumber, Parties &parties) {
  NetworkState &network = networkOf(loop);
  Lane &lane = network.lanes[laneNumber];
  if (lane.crowds.size != 0) [[unlikely]] {
    const bool found = aptc_network_draw(loop, laneNumber) != 0;
    parties = network.chosen;
    return found;
  }
  const uint32_t count = lane.tickets.size;
  const uint64_t drawn = count == 1 || laneNumber == aptc_model_quiet_lane() || anyOrderWillDo(loop)
                             ? count - 1
                             : loop->random.below(count);
  const Ticket ticket = lane.tickets.items[drawn];
  if (ticket.offer != Ticket::ForPair) {
    removeAt(lane.tickets, drawn);
    parties = {{ticket.where, 0}, {ticket.offer, 0}};
    return atCell<Instance>(loop, ticket.where).stamp == ticket.mark;
  }
  Slot &slot = atCell<Slot>(loop, ticket.where);
  if (((slot.count[0] ^ 1) | (slot.count[1] ^ 1) | (slot.issued ^ 1)) != 0) [[unlikely]] {
    const bool found = aptc_network_redeem(loop, laneNumber, drawn) != 0;
    parties = network.chosen;
    return found;
  }
  removeAt(lane.tickets, drawn);
  slot.issued = 0;
  parties = {{slot.owner[0], slot.owner[1]}, {slot.offer[0], slot.offer[1]}};
  return true;
}

INLINED uint64_t highestBusyLane(const NetworkState &network) {
  const auto isBusy = [&](uint64_t lane) {
    return (network.lanes[lane].tickets.size | network.lanes[lane].crowds.size) != 0;
  };
  // Nearly every specification has one lane or two, and this spares those a loop.
  if (aptc_model_lanes() <= 2)
    return isBusy(0) ? 0 : aptc_model_lanes() == 2 && isBusy(1) ? 1 : aptc_model_lanes();
  uint64_t lane = 0;
  while (lane < aptc_model_lanes() && !isBusy(lane))
    ++lane;
  return lane;
}

} // namespace

extern "C" {

void aptc_driver_run(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  if (loop->location == NotStarted) [[unlikely]] {
    loop->location = 0;
    aptc_model_start(loop);
    network.halted |= network.live == 0 ? NetworkState::Over : 0;
  }
  while (loop->budget > 0 && network.halted == 0) {
    Parties parties;
    Cell lone = 0;
    const uint64_t lane = highestBusyLane(network);
    List<Cell> &due = network.wheel[static_cast<uint64_t>(network.clock) % NetworkState::WheelSize];
    if (aptc_model_free_of_races() != 0 && due.size != 0 && (lane == aptc_model_lanes() || !anyOrderWillDo(loop))) {
      lone = due.items[--due.size];
      prefetchInstance(loop, due.items[due.size - std::min(due.size, LookAhead)]);
      Instance &instance = atCell<Instance>(loop, lone);
      if (instance.wake != network.clock)
        continue;
      if (!anyOrderWillDo(loop)) [[unlikely]] {
        instance.wake = Instance::NoTimer;
        aptc_model_wake(loop, lone);
        continue;
      }
    } else if (lane < aptc_model_lanes()) {
      if (!draw(loop, lane, parties))
        continue;
    } else if (aptc_model_paces() != 0 && loop->pacing != Unpaced) [[unlikely]] {
      if (aptc_paced_next(loop) == 0)
        return;
      parties = network.chosen;
    } else {
      if (network.holding != 0) [[unlikely]]
        return stop(loop, APTC_NEVER, network.clock);
      if (!advance(loop, lone)) [[unlikely]]
        return;
      if (lone == 0)
        continue;
    }
    if (lone != 0) {
      atCell<Instance>(loop, lone).wake = Instance::NoTimer;
      aptc_model_hurry(loop, lone);
      continue;
    }
    if (parties.owner[1] == 0)
      aptc_model_alone(loop, parties.owner[0], parties.offer[0]);
    else
      aptc_model_meet(loop, parties.owner[0], parties.offer[0], parties.owner[1], parties.offer[1]);
  }
  if (network.live == 0)
    loop->location = Finished;
  stop(loop, APTC_NEVER, network.halted == NetworkState::GaveUp ? APTC_NEVER : network.clock - 1);
}

// What generated functions call.

/// Counts work that is no step and could go on for ever: a lapse, or a periodic offer that opens again.
INLINED void aptc_driver_idle(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  network.idleRounds = network.budgetWhenIdle == loop->budget ? network.idleRounds + 1 : 0;
  network.budgetWhenIdle = loop->budget;
  if (network.idleRounds > MaxIdleRounds) [[unlikely]]
    network.halted |= NetworkState::GaveUp;
}

INLINED void aptc_driver_lapse(AptcLoop *loop) {
  networkOf(loop).lastLapse = networkOf(loop).clock;
  aptc_driver_idle(loop);
}

/// Offers a step alone.
INLINED void aptc_driver_ticket(AptcLoop *loop, uint64_t owner, uint64_t offer, uint64_t lane) {
  push(networkOf(loop).lanes[lane].tickets,
       {static_cast<Cell>(owner), static_cast<uint32_t>(offer), atCell<Instance>(loop, owner).stamp});
}

/// Lets an offer wait in a slot, where it looks for no partner.
INLINED void aptc_driver_wait(AptcLoop *loop, uint64_t owner, uint64_t offer, uint64_t posting, uint64_t cell,
                              uint64_t side) {
  Slot &slot = atCell<Slot>(loop, cell);
  atCell<Posting>(loop, posting).slot = static_cast<Cell>(cell);
  if (slot.count[side] != 0) [[unlikely]]
    return aptc_network_queue(loop, cell, side, owner, offer, posting);
  slot.count[side] = 1;
  slot.owner[side] = static_cast<Cell>(owner);
  slot.offer[side] = static_cast<uint16_t>(offer);
}

/// Call it after an offer has come to wait on that side.
INLINED void aptc_driver_pair(AptcLoop *loop, uint64_t cell, uint64_t side, uint64_t lane) {
  Slot &slot = atCell<Slot>(loop, cell);
  if (slot.count[1 - side] == 0)
    return;
  if (((slot.count[0] ^ 1) | (slot.count[1] ^ 1) | slot.issued) != 0) [[unlikely]]
    return aptc_network_issue(loop, cell, lane);
  slot.issued = 1;
  push(networkOf(loop).lanes[lane].tickets, {static_cast<Cell>(cell), Ticket::ForPair, 0});
  // The step will need the partner's instance, which may have been idle for long.
  __builtin_prefetch(&atCell<Instance>(loop, slot.owner[1 - side]));
}

/// `renumbers`: a pair that did not fit may have lost its ticket, and another pair can now get its number.
INLINED void aptc_driver_withdraw(AptcLoop *loop, uint64_t cell, uint64_t side, uint64_t renumbers, uint64_t lane) {
  Posting &posting = atCell<Posting>(loop, cell);
  const Cell where = posting.slot;
  if (where == 0)
    return;
  posting.slot = 0;
  Slot &slot = atCell<Slot>(loop, where);
  if (slot.count[side] == 1) [[likely]] {
    slot.count[side] = 0;
    return;
  }
  posting.slot = where;
  aptc_network_unqueue(loop, cell, side);
  if (renumbers != 0)
    aptc_network_issue(loop, where, lane);
}

/// A member of a lockstep waits on side 0 of its slot if it has shares to offer, and otherwise only counts on side 1.
INLINED void aptc_driver_join_lockstep(AptcLoop *loop, uint64_t owner, uint64_t shares, uint64_t posting, uint64_t cell,
                                       uint64_t lane, uint64_t offer) {
  Slot &slot = atCell<Slot>(loop, cell);
  if (shares == 0) {
    atCell<Posting>(loop, posting) = {static_cast<Cell>(cell), Posting::Unready};
    ++slot.count[1];
    return;
  }
  aptc_driver_wait(loop, owner, shares, posting, cell, 0);
  if (slot.count[1] != 0 || slot.issued != 0)
    return;
  slot.issued = Slot::IsCrowd;
  slot.offer[1] = static_cast<uint16_t>(offer);
  push(networkOf(loop).lanes[lane].crowds, {static_cast<Cell>(cell), true, 0});
}

INLINED void aptc_driver_leave_lockstep(AptcLoop *loop, uint64_t cell) {
  Posting &posting = atCell<Posting>(loop, cell);
  if (posting.position != Posting::Unready)
    return aptc_driver_withdraw(loop, cell, 0, 0, 0);
  --atCell<Slot>(loop, posting.slot).count[1];
  posting = {};
}

/// How many instances have been gathered. They stay readable until the next are.
INLINED uint64_t aptc_driver_audience(AptcLoop *loop) {
  const uint32_t size = networkOf(loop).audience.size;
  networkOf(loop).audience.size = 0;
  return size;
}

/// One of them, or 0 if it has taken its part already, as it has if it was gathered twice.
INLINED uint64_t aptc_driver_member(AptcLoop *loop, uint64_t index) {
  const Ticket member = networkOf(loop).audience.items[index];
  return atCell<Instance>(loop, member.where).stamp == member.mark ? member.where : 0;
}

INLINED void aptc_driver_wake_at(AptcLoop *loop, uint64_t cell, int64_t wake) {
  if (wake == APTC_NEVER)
    return;
  NetworkState &network = networkOf(loop);
  atCell<Instance>(loop, cell).wake = wake;
  if (wake - network.clock < NetworkState::WheelSize)
    addToWheel(network, cell, wake);
  else
    addToCalendar(loop, cell, wake);
}

/// An instance is woken at the last instant of its life, and from then on holds the clock.
INLINED void aptc_driver_live_until(AptcLoop *loop, uint64_t cell, int64_t deadline, int64_t wake) {
  NetworkState &network = networkOf(loop);
  if (deadline > network.clock)
    return aptc_driver_wake_at(loop, cell, std::min(deadline, wake));
  atCell<Instance>(loop, cell).wake = Instance::HoldsClock;
  ++network.holding;
  if (deadline < network.clock)
    network.halted |= NetworkState::Over;
}

INLINED void aptc_driver_cancel(AptcLoop *loop, uint64_t cell) {
  Instance &instance = atCell<Instance>(loop, cell);
  const int64_t wake = instance.wake;
  if (wake == Instance::NoTimer)
    return;
  instance.wake = Instance::NoTimer;
  if (wake == Instance::HoldsClock)
    --networkOf(loop).holding;
  else if (instance.previous != 0)
    removeFromCalendar(loop, instance);
}

INLINED uint64_t aptc_driver_spawn(AptcLoop *loop, int64_t role) {
  NetworkState &network = networkOf(loop);
  Cell cell = network.freeInstances[role];
  if (cell == 0 || network.live >= network.maxLive) [[unlikely]]
    cell = aptc_network_allocate(loop, role);
  else
    network.freeInstances[role] = atCell<Instance>(loop, cell).next;
  ++network.live;
  atCell<Instance>(loop, cell).wake = Instance::NoTimer;
  return cell;
}

INLINED void aptc_driver_end(AptcLoop *loop, uint64_t cell, int64_t role) {
  NetworkState &network = networkOf(loop);
  Instance &instance = atCell<Instance>(loop, cell);
  instance.location = Instance::Free + static_cast<uint32_t>(role);
  instance.next = network.freeInstances[role];
  network.freeInstances[role] = static_cast<Cell>(cell);
  if (--network.live == 0)
    network.halted |= NetworkState::Over;
}

} // extern "C"
