// Slots with several waiters, parkings with several callers, and drawing evenly among their moves.

#include "aptc/Runtime/Network.h"

#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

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

void dismiss(AptcLoop *loop, Lane &lane, uint32_t index) {
  if (const Crowd &crowd = lane.crowds.items[index]; crowd.kind == Crowd::Kind::Callers)
    atCell<Parking>(loop, crowd.slot).isCrowd = 0;
  else
    atCell<Slot>(loop, crowd.slot).issued &= ~Slot::IsCrowd;
  removeAt(lane.crowds, index);
}

uint64_t movesOf(AptcLoop *loop, const Crowd &crowd) {
  if (crowd.kind == Crowd::Kind::Callers)
    return atCell<Parking>(loop, crowd.slot).admitted;
  const Slot &slot = atCell<Slot>(loop, crowd.slot);
  return crowd.kind == Crowd::Kind::Lockstep ? combinationsOf(loop, slot) : pairsOf(slot);
}

bool drawPair(AptcLoop *loop, Lane &lane, uint32_t index, uint64_t move) {
  Crowd &crowd = lane.crowds.items[index];
  const Slot &slot = atCell<Slot>(loop, crowd.slot);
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

/// Returns the bits that go above the stamp of the ticket, or -1 if the draw gave none.
int64_t drawFromLane(AptcLoop *loop, uint64_t laneNumber, Ticket &drawn) {
  NetworkState &network = networkOf(loop);
  Lane &lane = network.lanes[laneNumber];
  // A crowd that is alone needs no weighing, which for a lockstep would take a look at every member.
  if (const Crowd &only = lane.crowds.items[0];
      lane.tickets.size == 0 && lane.crowds.size == 1 && only.kind == Crowd::Kind::Lockstep)
    if (const Slot &slot = atCell<Slot>(loop, only.slot); slot.count[0] != 0 && slot.count[1] == 0) {
      drawn = {only.take};
      return 0;
    }
  uint64_t total = lane.tickets.size;
  for (uint32_t index = lane.crowds.size; index-- > 0;) {
    const uint64_t moves = movesOf(loop, lane.crowds.items[index]);
    if (moves == 0)
      dismiss(loop, lane, index);
    total += moves;
  }
  if (lane.crowds.size == 0)
    return -1;

  uint64_t move = loop->quick.below(total);
  if (move < lane.tickets.size) {
    drawn = lane.tickets.items[move];
    removeAt(lane.tickets, move);
    return 0;
  }
  move -= lane.tickets.size;
  uint32_t index = 0;
  for (; index + 1 < lane.crowds.size && move >= movesOf(loop, lane.crowds.items[index]); ++index)
    move -= movesOf(loop, lane.crowds.items[index]);
  const Crowd &crowd = lane.crowds.items[index];
  if (crowd.kind == Crowd::Kind::Callers)
    return drawCaller(loop, laneNumber, index, move, drawn) ? int64_t{Ticket::FromCrowd} : -1;
  drawn = {crowd.kind == Crowd::Kind::Lockstep ? crowd.take : network.takeChosen};
  return crowd.kind == Crowd::Kind::Lockstep || drawPair(loop, lane, index, move) ? 0 : -1;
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

void aptc_network_issue(AptcLoop *loop, uint64_t cell, uint64_t lane) {
  Slot &slot = atCell<Slot>(loop, cell);
  const uint64_t pairs = pairsOf(slot);
  if (pairs == 0 || (slot.issued & Slot::IsCrowd) != 0)
    return;
  NetworkState &network = networkOf(loop);
  if (pairs > Slot::MaxTickets || (pairs > 1 && network.lanes[lane].crowds.size < FewCrowds)) {
    slot.issued |= Slot::IsCrowd;
    addCrowd(network, lane, {static_cast<Cell>(cell), Crowd::Kind::Pairs});
    return;
  }
  const uint32_t all = (1U << pairs) - 1;
  for (uint32_t missing = all & ~slot.issued; missing != 0; missing &= missing - 1)
    addTicket(
        network, lane,
        {network.takePair, static_cast<Cell>(cell), static_cast<uint32_t>(256 * lane + std::countr_zero(missing))});
  slot.issued |= all;
}

int64_t aptc_network_redeem(AptcLoop *loop, uint64_t cell, uint64_t stamp) {
  NetworkState &network = networkOf(loop);
  Slot &slot = atCell<Slot>(loop, cell);
  const uint64_t pair = stamp % 256;
  if ((slot.issued & Slot::IsCrowd) != 0 || pair >= pairsOf(slot) || !choosePair(loop, slot, pair)) {
    slot.issued &= ~(1U << pair);
    return 0;
  }
  // The ticket goes back, since another pair takes over its number once the step has withdrawn these two.
  addTicket(network, stamp / 256, {network.takePair, static_cast<Cell>(cell), static_cast<uint32_t>(stamp)});
  return 1;
}

void aptc_network_admit(AptcLoop *loop, uint64_t cell, uint64_t count, uint64_t lane) {
  NetworkState &network = networkOf(loop);
  Parking &parking = atCell<Parking>(loop, cell);
  parking.admitted = static_cast<uint32_t>(count);
  if (count == 0 || parking.isCrowd != 0)
    return;
  if (count <= Slot::MaxTickets && network.lanes[lane].crowds.size >= FewCrowds) {
    for (; parking.admitted > 0; removeAt(parking.callers, parking.admitted))
      addTicket(network, lane, parking.callers.items[--parking.admitted]);
    return;
  }
  parking.isCrowd = 1;
  addCrowd(network, lane, {static_cast<Cell>(cell), Crowd::Kind::Callers});
}

int64_t aptc_network_draw(AptcLoop *loop, uint64_t laneNumber, Ticket *drawn) {
  const int64_t result = drawFromLane(loop, laneNumber, *drawn);
  NetworkState &network = networkOf(loop);
  if (const Lane &lane = network.lanes[laneNumber]; lane.tickets.size == 0 && lane.crowds.size == 0)
    network.busy &= ~bitOfLane(laneNumber);
  return result;
}

void aptc_network_gather_members(AptcLoop *loop, uint64_t cell) {
  const Slot &slot = atCell<Slot>(loop, cell);
  List<Listener> &gathered = networkOf(loop).gathered;
  gathered.size = 0;
  // They are gone through from the last, so each is the last of the slot when its turn comes to withdraw.
  for (uint32_t position = 0; position < slot.count[0]; ++position)
    push(gathered, {waiterAt(loop, slot, 0, position).owner});
}
