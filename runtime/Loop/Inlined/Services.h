// What the generated functions of a network loop call, and have inlined: posting and withdrawing offers, timers, and
// the life of an instance. The driver includes this once, so that all its bitcode is one module.
#pragma once

#include "../Pacing.h"
#include "Timers.h"

// NOLINTBEGIN(misc-definitions-in-headers): the linker of bitcode needs these to be ordinary definitions
namespace aptc::rt::inlined {
extern "C" {

/// Counts work that is no step and could go on for ever: a lapse, or a periodic offer that opens again.
INLINED void aptc_driver_idle(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  network.idleRounds = network.budgetWhenIdle == loop->budget ? network.idleRounds + 1 : 0;
  network.budgetWhenIdle = loop->budget;
  if (network.idleRounds > NetworkState::MaxIdleRounds) [[unlikely]]
    network.busy |= NetworkState::GaveUp;
}

INLINED void aptc_driver_lapse(AptcLoop *loop) {
  networkOf(loop).lastLapse = networkOf(loop).clock;
  aptc_driver_idle(loop);
}

INLINED void aptc_driver_ticket(AptcLoop *loop, void *take, uint64_t owner, uint64_t stamp, uint64_t lane) {
  addTicket(networkOf(loop), lane, {take, static_cast<Cell>(owner), static_cast<uint32_t>(stamp)});
}

INLINED void aptc_driver_postpone(AptcLoop *loop, void *take, uint64_t owner) {
  NetworkState &network = networkOf(loop);
  if (network.lanes[aptc_model_lanes() - 1].tickets.size == 0)
    network.postponedAfter = loop->mark - loop->budget;
  aptc_driver_ticket(loop, take, owner, atCell<Instance>(loop, owner).stamp, aptc_model_lanes() - 1);
}

/// A caller has arrived at an offer of a star, with a window that is one instant or never closes.
INLINED void aptc_driver_announce(AptcLoop *loop, uint64_t cell, int64_t first, uint64_t isPoint) {
  auto &horizon = atCell<Horizon>(loop, cell + sizeof(Parking) / sizeof(Cell));
  // Only a parking that has had room is cleared for the next run.
  if (atCell<Parking>(loop, cell).callers.capacity == 0) [[unlikely]]
    aptc_network_widen(loop, cell);
  int64_t &latest = isPoint != 0 ? horizon.lastPoint : horizon.lastOpening;
  latest = std::max(latest, first);
  horizon.patient += isPoint != 0 ? 0 : 1;
}

/// The latest end among the moves of a host that arrived at that time with the callers of one parking of a star.
INLINED int64_t aptc_driver_horizon(AptcLoop *loop, uint64_t cell, int64_t arrivedAt) {
  const auto &horizon = atCell<Horizon>(loop, cell + sizeof(Parking) / sizeof(Cell));
  const int64_t cut = endOfWindow(*loop, std::max(horizon.lastOpening, arrivedAt), APTC_NEVER);
  return std::max(horizon.lastPoint, horizon.patient != 0 ? cut : 0);
}

INLINED void aptc_driver_park(AptcLoop *loop, void *take, uint64_t owner, uint64_t cell) {
  List<Ticket> &callers = atCell<Parking>(loop, cell).callers;
  if (callers.size == callers.capacity) [[unlikely]]
    aptc_network_widen(loop, cell);
  callers.items[callers.size++] = {take, static_cast<Cell>(owner), atCell<Instance>(loop, owner).stamp};
}

INLINED void aptc_driver_park_one(AptcLoop *loop, void *take, uint64_t owner, uint64_t cell) {
  atCell<LoneParking>(loop, cell).caller = {take, static_cast<Cell>(owner), atCell<Instance>(loop, owner).stamp};
}

/// A host has arrived with an open offer. Returns the ticket of its caller if it has just one, and else null.
INLINED const Ticket *aptc_driver_admit(AptcLoop *loop, uint64_t cell, uint64_t lane) {
  auto &parking = atCell<Parking>(loop, cell);
  if (parking.callers.size == 0)
    return nullptr;
  if (parking.callers.size == 1) {
    parking.callers.size = parking.admitted = 0;
    __builtin_assume(parking.callers.items != nullptr);
    return parking.callers.items;
  }
  NetworkState &network = networkOf(loop);
  if (network.lanes[lane].crowds.size != 0) [[unlikely]] {
    aptc_network_admit(loop, cell, parking.callers.size, lane);
  } else {
    parking.admitted = parking.callers.size;
    parking.isCrowd = 1;
    addCrowd(network, lane, {static_cast<Cell>(cell), Crowd::Kind::Callers, 0, nullptr});
  }
  return nullptr;
}

/// A caller was refused for a reason of its own. If it came from a crowd, the others there may still be taken.
INLINED void aptc_driver_readmit(AptcLoop *loop, uint64_t mark) {
  if (const auto &crowd = networkOf(loop).suspended; (mark & Ticket::FromCrowd) != 0)
    aptc_network_admit(loop, crowd.slot, crowd.admitted, crowd.lane);
}

INLINED void aptc_driver_listen(AptcLoop *loop, uint64_t slot, uint64_t owner, uint64_t posting) {
  if (atCell<Posting>(loop, posting).slot != slot)
    aptc_network_listen(loop, slot, owner, posting);
}

/// Lets an offer wait in a slot, where it looks for no partner.
INLINED void aptc_driver_wait(AptcLoop *loop, uint64_t owner, uint64_t offer, uint64_t posting, uint64_t cell,
                              uint64_t side) {
  Slot &slot = atCell<Slot>(loop, cell);
  atCell<Posting>(loop, posting).slot = static_cast<Cell>(cell);
  if (slot.count[side] != 0)
    return aptc_network_queue(loop, cell, side, owner, offer, posting);
  slot.count[side] = 1;
  slot.owner[side] = static_cast<Cell>(owner);
  slot.offer[side] = static_cast<uint16_t>(offer);
}

/// Call it after an offer has come to wait on that side.
INLINED void aptc_driver_pair(AptcLoop *loop, uint64_t cell, uint64_t side, uint64_t lane) {
  NetworkState &network = networkOf(loop);
  Slot &slot = atCell<Slot>(loop, cell);
  if (slot.count[1 - side] == 0)
    return;
  if (((slot.count[0] ^ 1) | (slot.count[1] ^ 1) | slot.issued) != 0)
    return aptc_network_issue(loop, cell, lane);
  slot.issued = 1;
  addTicket(network, lane, {network.takePair, static_cast<Cell>(cell), static_cast<uint32_t>(256 * lane)});
}

/// `renumbers`: a pair that did not fit may have lost its ticket, and another pair can now get its number.
INLINED void aptc_driver_withdraw(AptcLoop *loop, uint64_t cell, uint64_t side, uint64_t renumbers, uint64_t lane) {
  auto &posting = atCell<Posting>(loop, cell);
  const Cell where = posting.slot;
  if (where == 0)
    return;
  posting.slot = 0;
  Slot &slot = atCell<Slot>(loop, where);
  if (slot.count[side] == 1) {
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
                                       uint64_t lane, void *take) {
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
  addCrowd(networkOf(loop), lane, {static_cast<Cell>(cell), Crowd::Kind::Lockstep, 0, take});
}

INLINED void aptc_driver_leave_lockstep(AptcLoop *loop, uint64_t cell) {
  auto &posting = atCell<Posting>(loop, cell);
  if (posting.position != Posting::Unready)
    return aptc_driver_withdraw(loop, cell, 0, 0, 0);
  --atCell<Slot>(loop, posting.slot).count[1];
  posting = {};
}

INLINED void aptc_driver_wake_at(AptcLoop *loop, uint64_t cell, int64_t wake, uint64_t mayRun) {
  setTimer(loop, cell, wake, mayRun != 0);
}

/// Brings the timer forward to `wake`, if it is not due by then anyway.
[[gnu::noinline]] void aptc_driver_wake_by(AptcLoop *loop, uint64_t cell, int64_t wake) {
  setTimer(loop, cell, std::min(wake, atCell<Instance>(loop, cell).wake), true);
}

/// Keeps time from passing until the instance takes a step. `deadline` is the end of its life, and not after the clock.
INLINED void aptc_driver_hold(AptcLoop *loop, uint64_t cell, int64_t deadline) {
  NetworkState &network = networkOf(loop);
  atCell<Instance>(loop, cell).holdsClock = 1;
  ++network.holding;
  if (deadline < network.clock)
    network.busy |= NetworkState::Over;
}

INLINED void aptc_driver_release(AptcLoop *loop, uint64_t cell) {
  auto &instance = atCell<Instance>(loop, cell);
  networkOf(loop).holding -= instance.holdsClock;
  instance.holdsClock = 0;
}

INLINED uint64_t aptc_driver_spawn(AptcLoop *loop, int64_t role) {
  NetworkState &network = networkOf(loop);
  Cell cell = network.freeInstances[role];
  if (cell == 0 || network.live >= network.maxLive) [[unlikely]]
    cell = aptc_network_allocate(loop, role);
  else
    network.freeInstances[role] = atCell<Instance>(loop, cell).next;
  ++network.live;
  return cell;
}

INLINED void aptc_driver_end(AptcLoop *loop, uint64_t cell, int64_t role) {
  NetworkState &network = networkOf(loop);
  auto &instance = atCell<Instance>(loop, cell);
  instance.location = Instance::Free + static_cast<uint32_t>(role);
  instance.next = network.freeInstances[role];
  network.freeInstances[role] = static_cast<Cell>(cell);
  if (--network.live == 0)
    network.busy |= NetworkState::Over;
}

} // extern "C"
} // namespace aptc::rt::inlined
// NOLINTEND(misc-definitions-in-headers)
