// The part of a network loop that is the same for every specification: it draws tickets and moves the clock. It is
// compiled to bitcode, which the compiler links with the generated functions and optimises together with them.
//
// Most steps never come here. A generated step jumps straight to the next if that is the only one enabled, or is quiet.

#include "Timers.h"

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

/// Draws a ticket of the highest lane that has any, and takes its step if that is enabled.
INLINED void drawAndTake(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  const uint64_t number = aptc_model_lanes() == 1 ? 0 : std::countr_zero(network.busy) - NetworkState::FirstLaneBit;
  Lane &lane = network.lanes[number];
  const bool isPostponed = aptc_model_postpones() != 0 && number == aptc_model_lanes() - 1;
  if (lane.crowds.size != 0 || isPostponed) {
    Ticket drawn;
    const int64_t flags = (isPostponed ? aptc_gate_draw_postponed : aptc_network_draw)(loop, number, &drawn);
    if (flags >= 0)
      reinterpret_cast<Take>(drawn.take)(loop, drawn.where, drawn.stamp | flags);
    return;
  }
  const uint32_t last = --lane.tickets.size;
  Ticket *const tickets = lane.tickets.items;
  Ticket *drawn = tickets + last;
  if (last == 0)
    network.busy &= network.busy - 1;
  else if (number != aptc_model_quiet_lane())
    drawn = tickets + loop->quick.below(last + 1);
  const Ticket ticket = *drawn;
  // Field by field, since one wide load of what two narrow stores have just written would stall.
  drawn->take = tickets[last].take;
  drawn->where = tickets[last].where;
  drawn->stamp = tickets[last].stamp;
  reinterpret_cast<Take>(ticket.take)(loop, ticket.where, ticket.stamp);
}

/// Returns the next instance to wake, or 0 if its timer has been set anew since.
INLINED Cell nextDue(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  const uint64_t left = --network.dueCount;
  network.busy &= left == 0 ? ~NetworkState::Waking : ~uint64_t{0};
  if (aptc_model_few_timers() == 0) {
    const Cell *const later = &atCell<Cell>(loop, network.due[left - std::min(left, LookAhead)]);
    __builtin_prefetch(later);
    __builtin_prefetch(later + 16);
  }
  const Cell cell = network.due[left];
  return atCell<Instance>(loop, cell).wake == network.clock ? cell : 0;
}

/// Time cannot go on, and no ticket is left. Returns whether a move that is not due may still be enabled.
INLINED bool offerLastChance(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  if (aptc_model_has_gates() == 0 || loop->pacing == Unpaced || network.isLastChance != 0)
    return false;
  network.isLastChance = 1;
  renewAll(loop, Ticket::Woken);
  return true;
}

} // namespace

extern "C" void aptc_driver_run(AptcLoop *loop) {
  NetworkState &network = networkOf(loop);
  if (loop->location == NotStarted) [[unlikely]]
    start(loop);
  if (const Ticket resumed = network.resumed; resumed.take != nullptr && loop->budget > 0) {
    network.resumed.take = nullptr;
    reinterpret_cast<Take>(resumed.take)(loop, resumed.where, 0);
  }
  while (loop->budget > 0) {
    const uint64_t busy = network.busy;
    Cell due = 0;
    if (busy == 0) {
      if (network.holding != 0) [[unlikely]] {
        if (!offerLastChance(loop))
          return stop(loop, APTC_NEVER, network.clock);
        continue;
      }
      const Advance next = advance(loop);
      if (!next.moved) [[unlikely]]
        return;
      due = next.lone;
    } else if ((busy & (NetworkState::Over | NetworkState::GaveUp)) != 0) [[unlikely]] {
      break;
    } else if ((busy & NetworkState::Waking) != 0) {
      due = nextDue(loop);
    } else if (aptc_model_has_pacer() != 0 && busy == NetworkState::HasPacer) [[unlikely]] {
      if (aptc_paced_next(loop) == 0)
        return;
      aptc_model_take_chosen(loop, 0, 0);
    } else {
      drawAndTake(loop);
    }
    if (due != 0) {
      atCell<Instance>(loop, due).wake = APTC_NEVER;
      aptc_model_wake(loop, due, 0);
    }
  }
  if (network.live == 0)
    loop->location = Finished;
  const bool gaveUp = (network.busy & (NetworkState::Over | NetworkState::GaveUp)) == NetworkState::GaveUp;
  stop(loop, APTC_NEVER, gaveUp ? APTC_NEVER : network.clock - 1);
}

#include "Services.h"
