// The part of a network loop that is the same for every specification: it draws tickets and moves the clock. It is
// compiled to bitcode, which the compiler links with the generated functions and optimises together with them.
//
// Most steps never come here. A generated step jumps straight to the next if that is the only one enabled, or is quiet.

#include "Timers.h"

#include <utility>

using namespace aptc::rt;
using namespace aptc::rt::inlined;

// The generated functions.
extern "C" {

/// Spawns the first instances, which post nothing yet.
STEP void aptc_model_start(AptcLoop *loop, uint64_t, uint64_t);
/// Posts the offers of an instance, in place of any that it has if the mark says that it is Woken.
STEP void aptc_model_renew(AptcLoop *loop, uint64_t instance, uint64_t mark);
/// The same for an instance whose timer is due. It may take a step at once instead.
STEP void aptc_model_wake(AptcLoop *loop, uint64_t instance, uint64_t);
/// Takes the step of NetworkState::chosen, if its offers fit each other.
STEP void aptc_model_take_chosen(AptcLoop *loop, uint64_t, uint64_t);
}

namespace {

using Take = STEP void (*)(AptcLoop *, uint64_t, uint64_t);

/// In a large network an instance that is due has left the cache, so it is fetched this many turns early.
constexpr uint64_t LookAhead = 12;

STEP void takePair(AptcLoop *loop, uint64_t cell, uint64_t stamp) {
  Slot &slot = atCell<Slot>(loop, cell);
  if (((slot.count[0] ^ 1) | (slot.count[1] ^ 1) | (slot.issued ^ 1)) == 0) [[likely]] {
    slot.issued = 0;
    networkOf(loop).chosen = {{slot.owner[0], slot.owner[1]}, {slot.offer[0], slot.offer[1]}};
  } else if (aptc_network_redeem(loop, cell, stamp) == 0) {
    return;
  }
  [[clang::musttail]] return aptc_model_take_chosen(loop, 0, 0);
}

[[gnu::noinline]] void renewAll(AptcLoop *loop, uint64_t mark) {
  aptc_network_gather_all(loop);
  const List<Listener> &all = networkOf(loop).gathered;
  for (uint32_t i = 0; i < all.size; ++i)
    aptc_model_renew(loop, all.items[i].owner, mark);
}

[[gnu::noinline]] void start(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  loop->location = 0;
  network.takePair = reinterpret_cast<void *>(takePair);
  network.takeChosen = reinterpret_cast<void *>(aptc_model_take_chosen);
  aptc_model_start(loop, 0, 0);
  network.directories = NetworkState::Directories::Full;
  network.busy |= network.live == 0 ? NetworkState::Over : 0;
  renewAll(loop, 0);
}

INLINED void take(AptcLoop *loop, const Ticket &ticket, uint64_t flags = 0) {
  reinterpret_cast<Take>(ticket.take)(loop, ticket.where, ticket.stamp | flags);
}

/// Takes the ticket at that place of a lane. The lane's bit is left to the caller.
INLINED void takeTicket(AptcLoop *loop, List<Ticket> &tickets, uint64_t place) {
  Ticket &drawn = tickets.items[place];
  const Ticket ticket = drawn;
  const Ticket &last = tickets.items[--tickets.size];
  // Field by field, since one wide load of what narrow stores have just written would stall.
  drawn.take = last.take;
  drawn.where = last.where;
  drawn.stamp = last.stamp;
  take(loop, ticket);
}

/// Draws in a lane that has crowds, or is for postponed moves.
INLINED void drawAmongCrowds(AptcLoop *loop, uint64_t number, bool isPostponed) {
  NetworkState &network = networkOf(loop);
  Lane &lane = network.lanes[number];
  Ticket drawn;
  // Fast path: the callers of one host, perhaps beside some tickets.
  if (const Crowd &crowd = lane.crowds.items[0];
      !isPostponed && lane.crowds.size == 1 && crowd.kind == Crowd::Kind::Callers) {
    if (const uint64_t callers = atCell<Parking>(loop, crowd.slot).admitted; callers != 0) [[likely]] {
      const uint64_t move = loop->quick.below(callers + lane.tickets.size);
      if (move >= callers)
        return takeTicket(loop, lane.tickets, move - callers);
      if (!drawCaller(loop, number, 0, move, drawn))
        return;
      network.busy &= lane.tickets.size == 0 ? ~bitOfLane(number) : ~uint64_t{0};
      return take(loop, drawn, Ticket::FromCrowd);
    }
  }
  Ticket slow;
  if (const int64_t flags = (isPostponed ? aptc_gate_draw_postponed : aptc_network_draw)(loop, number, &slow);
      flags >= 0)
    take(loop, slow, flags);
}

/// Draws a ticket of the lane, and takes its step if that is enabled.
INLINED void drawAndTake(AptcLoop *loop, uint64_t number) {
  NetworkState &network = networkOf(loop);
  Lane &lane = network.lanes[number];
  const bool isQuiet = number == aptc_model_quiet_lane();
  const bool isPostponed = aptc_model_postpones() != 0 && number == aptc_model_lanes() - 1;
  if (isPostponed || lane.crowds.size != 0)
    return drawAmongCrowds(loop, number, isPostponed);
  const uint32_t count = lane.tickets.size;
  if (count == 1) {
    network.busy &= ~bitOfLane(number);
    lane.tickets.size = 0;
    return take(loop, lane.tickets.items[0]);
  }
  if (isQuiet)
    return take(loop, lane.tickets.items[--lane.tickets.size]);
  takeTicket(loop, lane.tickets, loop->quick.below(count));
}

INLINED void wake(AptcLoop *loop, uint64_t cell) {
  atCell<Instance>(loop, cell).wake = APTC_NEVER;
  aptc_model_wake(loop, cell, 0);
}

/// Wakes the next of the instances that are due, unless its timer has been set anew since. It may go on to others while
/// there is nothing else to do.
INLINED void wakeNext(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  if (aptc_model_few_timers() != 0) {
    if (const Cell cell = popLeast(network); cell != 0)
      wake(loop, cell);
    return;
  }
  const Cell *const due = network.due;
  uint64_t left = network.dueCount;
  do {
    network.dueCount = --left;
    if (left == 0)
      network.busy &= ~NetworkState::Waking;
    if (aptc_model_is_large() != 0) {
      const Cell *const later = &atCell<Cell>(loop, due[left - std::min(left, LookAhead)]);
      __builtin_prefetch(later);
      __builtin_prefetch(later + 16);
    }
    if (const Cell cell = due[left]; atCell<Instance>(loop, cell).wake == network.clock) [[likely]]
      wake(loop, cell);
  } while (network.busy == NetworkState::Waking && loop->budget > 0);
}

/// Time cannot go on, and no ticket is left. Returns whether a move that is not due may still be enabled.
INLINED bool offerLastChance(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  if (aptc_model_has_gates() == 0 || loop->pacing == Unpaced || network.isLastChance != 0)
    return false;
  network.isLastChance = 1;
  // Only one of the moves is taken, so they are all rivals and none is quiet.
  const int64_t evenTies = std::exchange(loop->evenTies, 1);
  renewAll(loop, Ticket::Woken);
  loop->evenTies = evenTies;
  return true;
}

} // namespace

extern "C" void aptc_driver_run(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  if (loop->location == NotStarted) [[unlikely]]
    start(loop);
  if (const Ticket resumed = network.resumed; resumed.take != nullptr && loop->budget > 0) {
    network.resumed.take = nullptr;
    take(loop, resumed);
  }
  while (loop->budget > 0) {
    // The usual states come first, and have lanes that are known when compiling.
    const uint64_t busy = network.busy;
    if (busy == 0) {
      if (network.holding != 0) [[unlikely]] {
        if (!offerLastChance(loop))
          return stop(loop, APTC_NEVER, network.clock);
        continue;
      }
      const Advance next = advance(loop);
      if (!next.moved) [[unlikely]]
        return;
      if (next.lone != 0)
        wake(loop, next.lone);
    } else if (busy == bitOfLane(aptc_model_default_lane())) {
      drawAndTake(loop, aptc_model_default_lane());
    } else if ((busy & (NetworkState::Over | NetworkState::GaveUp)) != 0) [[unlikely]] {
      break;
    } else if (aptc_model_quiet_lane() == 0 && (busy & bitOfLane(0)) != 0) {
      drawAndTake(loop, 0);
    } else if ((busy & NetworkState::Waking) != 0) {
      wakeNext(loop);
    } else if (aptc_model_has_pacer() != 0 && busy == NetworkState::HasPacer) [[unlikely]] {
      if (aptc_paced_next(loop) == 0)
        return;
      aptc_model_take_chosen(loop, 0, 0);
    } else if (aptc_model_lanes() > (aptc_model_quiet_lane() == 0 ? 2 : 1)) {
      drawAndTake(loop, std::countr_zero(busy) - NetworkState::FirstLaneBit);
    }
  }
  if (network.live == 0)
    loop->location = Finished;
  const bool gaveUp = (network.busy & (NetworkState::Over | NetworkState::GaveUp)) == NetworkState::GaveUp;
  stop(loop, APTC_NEVER, gaveUp ? APTC_NEVER : network.clock - 1);
}

#include "Services.h"
