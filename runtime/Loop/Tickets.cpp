// Slots with several waiters, and drawing evenly among their moves.

#include "aptc/Runtime/Network.h"

#include <cstdlib>
#include <cstring>
#include <new>

using namespace aptc::rt;

namespace {

/// Each draw looks at every crowd. So past this many, a slot with few pairs gets tickets instead.
constexpr uint32_t FewCrowds = 8;
/// The moves of a lockstep are counted up to here. Beside so many, no other move has odds that a run could show.
constexpr uint64_t MostCombinations = uint64_t{1} << 50;

List<Waiter> &spillOf(AptcLoop *loop, const Slot &slot, uint64_t side) {
  return networkOf(loop).spills.items[slot.spill - 1 + side];
}

Waiter waiterAt(AptcLoop *loop, const Slot &slot, uint64_t side, uint64_t position) {
  return position == 0 ? Waiter{slot.owner[side], slot.offer[side], 0} : spillOf(loop, slot, side).items[position - 1];
}

uint64_t pairsOf(const Slot &slot) {
  return uint64_t{slot.count[0]} * slot.count[1];
}

/// A member of a lockstep waits with the number of its choices in place of an offer.
uint64_t combinationsOf(AptcLoop *loop, const Slot &slot) {
  uint64_t combinations = slot.count[0] == 0 || slot.count[1] != 0 ? 0 : 1;
  for (uint32_t position = 0; position < slot.count[0] && combinations != 0; ++position)
    combinations = std::min(combinations * waiterAt(loop, slot, 0, position).offer, MostCombinations);
  return combinations;
}

/// Makes a pair NetworkState::chosen, and says whether it fits.
bool choosePair(AptcLoop *loop, const Slot &slot, uint64_t pair) {
  const uint64_t rights = slot.count[1];
  const uint64_t leftPosition = rights == 1 ? pair : pair < rights ? 0 : pair / rights;
  const Waiter left = waiterAt(loop, slot, 0, leftPosition);
  const Waiter right = waiterAt(loop, slot, 1, pair - leftPosition * rights);
  NetworkState &network = networkOf(loop);
  network.chosen = {{left.owner, right.owner}, {left.offer, right.offer}};
  return network.fits(loop, left.owner, left.offer, right.owner, right.offer) != 0;
}

void dismiss(AptcLoop *loop, Lane &lane, uint32_t crowd) {
  atCell<Slot>(loop, lane.crowds.items[crowd].slot).issued &= ~Slot::IsCrowd;
  removeAt(lane.crowds, crowd);
}

bool drawFromCrowd(AptcLoop *loop, Lane &lane, uint32_t index, uint64_t move) {
  Crowd &crowd = lane.crowds.items[index];
  const Slot &slot = atCell<Slot>(loop, crowd.slot);
  if (crowd.lockstep) {
    networkOf(loop).chosen = {{crowd.slot, 0}, {slot.offer[1], 0}};
    return true;
  }
  if (choosePair(loop, slot, move))
    return true;
  // Drawing again keeps the odds even. Once that has cost as much as trying every pair, see whether any fits at all.
  if (++crowd.misses < pairsOf(slot))
    return false;
  crowd.misses = 0;
  for (uint64_t pair = 0; pair < pairsOf(slot); ++pair)
    if (choosePair(loop, slot, pair))
      return false;
  dismiss(loop, lane, index);
  return false;
}

} // namespace

void aptc_network_grow(void *list, uint64_t itemSize) {
  List<std::byte> bytes;
  std::memcpy(&bytes, list, sizeof bytes);
  const uint32_t capacity = std::max(2 * bytes.capacity, 8U);
  auto *items = static_cast<std::byte *>(std::realloc(bytes.items, capacity * itemSize));
  if (items == nullptr || capacity < bytes.capacity)
    throw std::bad_alloc();
  bytes = {items, bytes.size, capacity};
  std::memcpy(list, &bytes, sizeof bytes);
}

void aptc_network_queue(AptcLoop *loop, uint64_t cell, uint64_t side, uint64_t owner, uint64_t offer,
                        uint64_t posting) {
  Slot &slot = atCell<Slot>(loop, cell);
  if (slot.spill == 0) [[unlikely]] {
    List<List<Waiter>> &spills = networkOf(loop).spills;
    push(spills, {});
    push(spills, {});
    slot.spill = spills.size - 1;
  }
  List<Waiter> &spill = spillOf(loop, slot, side);
  spill.size = slot.count[side] - 1;
  push(spill, {static_cast<Cell>(owner), static_cast<uint32_t>(offer), static_cast<Cell>(posting)});
  atCell<Posting>(loop, posting).position = slot.count[side]++;
}

void aptc_network_unqueue(AptcLoop *loop, uint64_t cell, uint64_t side) {
  Posting &posting = atCell<Posting>(loop, cell);
  Slot &slot = atCell<Slot>(loop, posting.slot);
  const uint32_t hole = posting.position;
  Waiter *const further = spillOf(loop, slot, side).items;
  const Waiter last = further[--slot.count[side] - 1];
  atCell<Posting>(loop, last.posting).position = hole;
  posting = {};
  if (hole != 0) {
    further[hole - 1] = last;
  } else {
    slot.owner[side] = last.owner;
    slot.offer[side] = static_cast<uint16_t>(last.offer);
  }
}

void aptc_network_issue(AptcLoop *loop, uint64_t cell, uint64_t laneNumber) {
  Slot &slot = atCell<Slot>(loop, cell);
  const uint64_t pairs = pairsOf(slot);
  if (pairs == 0 || (slot.issued & Slot::IsCrowd) != 0)
    return;
  Lane &lane = networkOf(loop).lanes[laneNumber];
  if (pairs > Slot::MaxTickets || (pairs > 1 && lane.crowds.size < FewCrowds)) {
    slot.issued |= Slot::IsCrowd;
    push(lane.crowds, {static_cast<Cell>(cell), false, 0});
    return;
  }
  const uint32_t all = (1U << pairs) - 1;
  for (uint32_t missing = all & ~slot.issued; missing != 0; missing &= missing - 1)
    push(lane.tickets, {static_cast<Cell>(cell), Ticket::ForPair, static_cast<uint64_t>(std::countr_zero(missing))});
  slot.issued |= all;
}

int64_t aptc_network_redeem(AptcLoop *loop, uint64_t laneNumber, uint64_t drawn) {
  List<Ticket> &tickets = networkOf(loop).lanes[laneNumber].tickets;
  const Ticket ticket = tickets.items[drawn];
  Slot &slot = atCell<Slot>(loop, ticket.where);
  // The ticket stays, since another pair takes over its number once the step has withdrawn these two.
  if ((slot.issued & Slot::IsCrowd) == 0 && ticket.mark < pairsOf(slot) && choosePair(loop, slot, ticket.mark))
    return 1;
  slot.issued &= ~(1U << ticket.mark);
  removeAt(tickets, drawn);
  return 0;
}

int64_t aptc_network_draw(AptcLoop *loop, uint64_t laneNumber) {
  NetworkState &network = networkOf(loop);
  Lane &lane = network.lanes[laneNumber];
  const auto movesOf = [&](const Crowd &crowd) {
    const Slot &slot = atCell<Slot>(loop, crowd.slot);
    return crowd.lockstep ? combinationsOf(loop, slot) : pairsOf(slot);
  };
  // A crowd that is alone needs no weighing, which for a lockstep would take a look at every member.
  if (const Crowd &only = lane.crowds.items[0]; lane.tickets.size == 0 && lane.crowds.size == 1 && only.lockstep)
    if (const Slot &slot = atCell<Slot>(loop, only.slot); slot.count[0] != 0 && slot.count[1] == 0)
      return drawFromCrowd(loop, lane, 0, 0) ? 1 : 0;
  uint64_t total = lane.tickets.size;
  for (uint32_t index = lane.crowds.size; index-- > 0;) {
    const uint64_t moves = movesOf(lane.crowds.items[index]);
    if (moves == 0)
      dismiss(loop, lane, index);
    total += moves;
  }
  if (lane.crowds.size == 0)
    return 0;

  uint64_t drawn = total == 1 ? 0 : loop->random.below(total);
  if (drawn < lane.tickets.size) {
    const Ticket ticket = lane.tickets.items[drawn];
    if (ticket.offer == Ticket::ForPair)
      return aptc_network_redeem(loop, laneNumber, drawn);
    removeAt(lane.tickets, drawn);
    network.chosen = {{ticket.where, 0}, {ticket.offer, 0}};
    return atCell<Instance>(loop, ticket.where).stamp == ticket.mark ? 1 : 0;
  }
  drawn -= lane.tickets.size;
  uint32_t index = 0;
  for (; index + 1 < lane.crowds.size && drawn >= movesOf(lane.crowds.items[index]); ++index)
    drawn -= movesOf(lane.crowds.items[index]);
  return drawFromCrowd(loop, lane, index, drawn) ? 1 : 0;
}

void aptc_network_gather(AptcLoop *loop, uint64_t cell, uint64_t except) {
  const Slot &slot = atCell<Slot>(loop, cell);
  // From the last waiter on, so that each is the last of the slot when its turn comes to withdraw.
  for (uint32_t position = slot.count[0]; position-- > 0;)
    if (const Cell owner = waiterAt(loop, slot, 0, position).owner; owner != except)
      push(networkOf(loop).audience, {owner, 0, atCell<Instance>(loop, owner).stamp});
}
