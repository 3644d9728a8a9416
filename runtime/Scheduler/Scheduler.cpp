/// The part of a network's step loop that is the same for every specification. It is compiled to bitcode, which the
/// compiler links with the generated functions and optimises together with them.

#include "aptc/Runtime/Wheel.h"

#include <algorithm>

using namespace aptc::rt;

// The generated functions.
extern "C" {
void aptc_network_start(AptcLoop *loop);
/// Renews the offers and the timer of an instance that is due.
void aptc_network_wake(AptcLoop *loop, uint64_t instance, uint64_t shape);
/// The same, but may take a step of the instance at once instead.
void aptc_network_hurry(AptcLoop *loop, uint64_t instance, uint64_t shape);
void aptc_network_expire(AptcLoop *loop, uint64_t instance, uint64_t shape);
int64_t aptc_network_has_expiry(AptcLoop *loop);
void aptc_network_alone(AptcLoop *loop, uint64_t instance, uint64_t kind);
/// Returns 1 if the offers match, and has then taken the step.
int64_t aptc_network_meet(AptcLoop *loop, uint64_t instance, uint64_t kind, uint64_t partner);
}

namespace {

/// How many of the oldest offers in a slot have an equal chance to be tried first.
constexpr uint64_t FairPartners = 16;
/// Up to this many timers of one instant are all looked at before any step, so that ties among them are even.
constexpr uint32_t FairTimers = 8;
/// Beyond that, only one instant in this many is treated so, which leaves every step a chance.
constexpr uint64_t FairInstants = 64;

void makeReady(AptcLoop *loop, uint64_t cell) {
  offerAt(loop, cell).ready = push(schedulerOf(loop).ready, static_cast<Cell>(cell)) + 1;
}

void dropReady(AptcLoop *loop, PostedOffer &offer) {
  const uint32_t place = offer.ready;
  if (place == 0)
    return;
  CellList &ready = schedulerOf(loop).ready;
  const Cell last = ready.items[--ready.size];
  ready.items[place - 1] = last;
  offerAt(loop, last).ready = place;
  offer.ready = 0;
}

/// A random one of several offers, at a cost that does not grow with their number. Each has some chance.
[[gnu::noinline]] Cell firstPartner(AptcLoop *loop, Cell oldest) {
  for (Cell from = oldest;;) {
    Cell near[FairPartners];
    uint64_t count = 0;
    do {
      near[count++] = from;
      from = offerAt(loop, from).next;
    } while (count < FairPartners && from != oldest);
    const uint64_t choice = loop->random.below(count + (from == oldest ? 0 : 1));
    if (choice < count)
      return near[choice];
  }
}

/// Takes a step with the offer, or finds that it has no partner at present.
void tryOffer(AptcLoop *loop, Cell cell) {
  PostedOffer &offer = offerAt(loop, cell);
  if (offer.slot == 0)
    return aptc_network_alone(loop, offer.owner, offer.kind);
  if (Cell first = cellAt(loop, offer.slot ^ 1); first != 0) {
    if (offerAt(loop, first).next != first) [[unlikely]]
      first = firstPartner(loop, first);
    Cell other = first;
    do {
      if (offerAt(loop, other).owner != offer.owner && aptc_network_meet(loop, offer.owner, offer.kind, other) != 0)
        return;
      other = offerAt(loop, other).next;
    } while (other != first);
  }
  dropReady(loop, offer);
}

/// Looks at timers that are due until an offer is ready or the loop must stop.
void hurry(AptcLoop *loop) {
  Scheduler &scheduler = schedulerOf(loop);
  auto &due = scheduler.due;
  // Up to the end of the list at most, where it wraps round.
  const int64_t stride = due.stride;
  const Cell *const first = due.items + due.next;
  const Cell *const end = first + stride * std::min(due.left, stride > 0 ? due.size - due.next : due.next + 1);
  const Cell *item = first;
  do {
    const Cell cell = *item;
    __builtin_prefetch(&instanceAt(loop, item[stride * CellList::Margin]));
    item += stride;
    // An instance that took a step meanwhile has another timer, or none.
    if (Instance &instance = instanceAt(loop, cell); instance.wake == scheduler.clock) [[likely]] {
      instance.wake = Instance::NoTimer;
      aptc_network_hurry(loop, cell, instance.shape);
    }
  } while (item != end && loop->budget > 0 && (scheduler.halted | scheduler.ready.size) == 0);
  due.left -= static_cast<uint32_t>((item - first) * stride);
  const int64_t next = item - due.items;
  due.next = next < 0 ? due.size - 1 : next == due.size ? 0 : static_cast<uint32_t>(next);
}

/// Moves the clock to the next timer, unless that would pass the limit. Returns its time.
int64_t advance(AptcLoop *loop) {
  Scheduler &scheduler = schedulerOf(loop);
  const uint64_t soon = scheduler.occupied[0];
  const int64_t next =
      soon != 0 ? (scheduler.clock & ~int64_t{63}) | std::countr_zero(soon) : aptc_network_cascade(loop);
  if (next > loop->limit)
    return next;
  scheduler.clock = next;
  scheduler.occupied[0] &= ~(uint64_t{1} << (next & 63));
  const Cell *items = scheduler.buckets[next & 63].items;
  const uint32_t size = scheduler.buckets[next & 63].size;
  scheduler.buckets[next & 63].size = 0;
  if (size == 1) {
    scheduler.due = {items, 1, 1, 0, 1};
    return next;
  }
  const uint64_t bits = size > FairTimers ? loop->random.next() : 0;
  if (bits % FairInstants == 0) {
    for (uint32_t i = 0; i < size; ++i) {
      instanceAt(loop, items[i]).wake = Instance::NoTimer;
      aptc_network_wake(loop, items[i], instanceAt(loop, items[i]).shape);
    }
    return next;
  }
  // From a random timer on, in a random direction: of any two, each is first as often as the other.
  scheduler.due = {items, size, size, static_cast<uint32_t>((bits >> 32) * size >> 32),
                   (bits & FairInstants) != 0 ? 1 : -1};
  if (aptc_network_has_expiry(loop) != 0)
    for (uint32_t i = 0; i < size; ++i)
      aptc_network_expire(loop, items[i], instanceAt(loop, items[i]).shape);
  return next;
}

void stuck(AptcLoop *loop, int64_t nextStep, int64_t deadline) {
  loop->nextStep = nextStep;
  loop->deadline = deadline;
}

} // namespace

extern "C" {

void aptc_network_run(AptcLoop *loop) {
  Scheduler &scheduler = schedulerOf(loop);
  if (loop->shape == NotStarted) [[unlikely]] {
    loop->shape = 0;
    aptc_network_start(loop);
  }
  while (loop->budget > 0 && scheduler.halted == 0) {
    const uint32_t ready = scheduler.ready.size;
    const uint64_t choices = uint64_t{ready} + scheduler.due.left;
    if (choices == 0) {
      if (scheduler.urgent != 0) [[unlikely]]
        return stuck(loop, APTC_NEVER, scheduler.clock);
      if (const int64_t next = advance(loop); next > loop->limit) [[unlikely]]
        return stuck(loop, next, APTC_NEVER);
    } else if (const uint64_t choice = choices == 1 || ready == 0 ? 0 : loop->random.below(choices); choice < ready) {
      tryOffer(loop, scheduler.ready.items[choice]);
    } else {
      hurry(loop);
    }
  }
  if (scheduler.live == 0)
    loop->shape = Finished;
  stuck(loop, APTC_NEVER, scheduler.clock - 1);
}

// What generated functions call.

#define INLINED [[gnu::always_inline]]

INLINED int64_t aptc_network_clock(AptcLoop *loop) {
  return schedulerOf(loop).clock;
}

INLINED void aptc_network_begin_step(AptcLoop *loop) {
  if (const int64_t clock = schedulerOf(loop).clock; clock != loop->now) {
    loop->mark = loop->budget;
    loop->now = clock;
  }
}

/// Offers a step alone.
INLINED void aptc_network_ready(AptcLoop *loop, uint64_t owner, uint64_t cell, uint64_t kind) {
  offerAt(loop, cell).kind = static_cast<uint32_t>(kind);
  offerAt(loop, cell).owner = static_cast<Cell>(owner);
  makeReady(loop, cell);
}

INLINED void aptc_network_unready(AptcLoop *loop, uint64_t cell) {
  dropReady(loop, offerAt(loop, cell));
}

/// The offer on the other side of the slot if there is exactly one, or else 0.
INLINED uint64_t aptc_network_only_partner(AptcLoop *loop, uint64_t slot) {
  const Cell oldest = cellAt(loop, slot ^ 1);
  return oldest != 0 && offerAt(loop, oldest).next == oldest ? oldest : 0;
}

INLINED void aptc_network_post(AptcLoop *loop, uint64_t owner, uint64_t cell, uint64_t kind, uint64_t slot) {
  const auto self = static_cast<Cell>(cell);
  const Cell oldest = cellAt(loop, slot);
  PostedOffer &offer = offerAt(loop, cell);
  offer.slot = static_cast<Cell>(slot);
  offer.kind = static_cast<uint32_t>(kind);
  offer.owner = static_cast<Cell>(owner);
  if (oldest == 0) [[likely]] {
    cellAt(loop, slot) = offer.next = offer.previous = self;
  } else {
    const Cell newest = offerAt(loop, oldest).previous;
    offer.next = oldest;
    offer.previous = newest;
    offerAt(loop, newest).next = offerAt(loop, oldest).previous = self;
  }
  if (cellAt(loop, slot ^ 1) != 0)
    makeReady(loop, cell);
}

INLINED void aptc_network_withdraw(AptcLoop *loop, uint64_t cell) {
  PostedOffer &offer = offerAt(loop, cell);
  const Cell slot = offer.slot;
  if (slot == 0)
    return;
  offer.slot = 0;
  if (offer.next == cell) [[likely]] {
    cellAt(loop, slot) = 0;
  } else {
    offerAt(loop, offer.previous).next = offer.next;
    offerAt(loop, offer.next).previous = offer.previous;
    if (cellAt(loop, slot) == cell)
      cellAt(loop, slot) = offer.next;
  }
  dropReady(loop, offer);
}

INLINED void aptc_network_wake_at(AptcLoop *loop, uint64_t cell, int64_t wake) {
  if (wake != APTC_NEVER)
    setTimer(loop, cell, wake);
}

/// An instance is woken at the last instant of its life, and from then on holds the clock.
INLINED void aptc_network_live_until(AptcLoop *loop, uint64_t cell, int64_t deadline, int64_t wake) {
  Scheduler &scheduler = schedulerOf(loop);
  if (deadline > scheduler.clock)
    return aptc_network_wake_at(loop, cell, deadline < wake ? deadline : wake);
  instanceAt(loop, cell).wake = Instance::Urgent;
  ++scheduler.urgent;
  if (deadline < scheduler.clock)
    scheduler.halted = 1;
}

INLINED void aptc_network_cancel(AptcLoop *loop, uint64_t cell) {
  Scheduler &scheduler = schedulerOf(loop);
  Instance &instance = instanceAt(loop, cell);
  const int64_t wake = instance.wake;
  if (wake == Instance::NoTimer)
    return;
  instance.wake = Instance::NoTimer;
  if (wake == Instance::Urgent) {
    --scheduler.urgent;
  } else if (wake != scheduler.clock) {
    const unsigned index = bucketOf(scheduler, wake);
    CellList &bucket = scheduler.buckets[index];
    const Cell last = bucket.items[--bucket.size];
    bucket.items[instance.link] = last;
    instanceAt(loop, last).link = instance.link;
    if (bucket.size == 0)
      scheduler.occupied[index / 64] &= ~(uint64_t{1} << (index % 64));
  }
}

INLINED uint64_t aptc_network_spawn(AptcLoop *loop, int64_t role) {
  Scheduler &scheduler = schedulerOf(loop);
  Cell cell = scheduler.freeInstances[role];
  if (cell == 0 || scheduler.live >= scheduler.maxLive) [[unlikely]]
    cell = aptc_network_allocate(loop, role);
  else
    scheduler.freeInstances[role] = instanceAt(loop, cell).link;
  ++scheduler.live;
  instanceAt(loop, cell).wake = Instance::NoTimer;
  return cell;
}

INLINED void aptc_network_end(AptcLoop *loop, uint64_t cell, int64_t role) {
  Scheduler &scheduler = schedulerOf(loop);
  Instance &instance = instanceAt(loop, cell);
  instance.shape = Instance::Free + static_cast<uint32_t>(role);
  instance.link = scheduler.freeInstances[role];
  scheduler.freeInstances[role] = cell;
  if (--scheduler.live == 0)
    scheduler.halted = 1;
}

} // extern "C"
