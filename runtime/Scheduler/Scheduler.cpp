/// The part of a network's step loop that is the same for every specification. It is compiled to bitcode, which the
/// compiler links with the generated functions and optimises together with them.

#include "aptc/Runtime/Wheel.h"

using namespace aptc::rt;

extern "C" {
// Generated. The last two return 1 after taking a step.
void aptc_network_start(AptcLoop *loop);
void aptc_network_wake(AptcLoop *loop, uint64_t instance, uint64_t shape);
int64_t aptc_network_alone(AptcLoop *loop, uint64_t instance, uint64_t kind);
int64_t aptc_network_meet(AptcLoop *loop, uint64_t left, uint64_t leftKind, uint64_t right, uint64_t rightKind);
}

namespace {

/// How many of the oldest offers in a slot have an equal chance to be tried first.
constexpr uint64_t FairPartners = 16;

void makeReady(Scheduler &scheduler, Cell cell, PostedOffer &offer) {
  offer.ready = push(scheduler.ready, cell) + 1;
}

void dropReady(Scheduler &scheduler, PostedOffer &offer) {
  const uint32_t place = offer.ready;
  if (place == 0)
    return;
  const Cell last = scheduler.ready.items[--scheduler.ready.size];
  scheduler.ready.items[place - 1] = last;
  offerAt(scheduler.arena, last).ready = place;
  offer.ready = 0;
}

/// A random one of several offers, at a cost that does not grow with their number. Each has some chance.
[[gnu::noinline]] Cell firstPartner(AptcLoop *loop, Cell oldest) {
  Cell *arena = loop->network->arena;
  for (Cell from = oldest;;) {
    Cell near[FairPartners];
    uint64_t count = 0;
    do {
      near[count++] = from;
      from = offerAt(arena, from).next;
    } while (count < FairPartners && from != oldest);
    const uint64_t choice = loop->random.below(count + (from == oldest ? 0 : 1));
    if (choice < count)
      return near[choice];
  }
}

/// Takes a step with the offer, or finds that it has no partner at present.
bool tryOffer(AptcLoop *loop, Scheduler &scheduler, Cell cell) {
  Cell *arena = scheduler.arena;
  PostedOffer &offer = offerAt(arena, cell);
  if (offer.slot == 0)
    return aptc_network_alone(loop, offer.owner, offer.kind) != 0;
  if (Cell first = arena[offer.slot ^ 1]; first != 0) {
    if (offerAt(arena, first).next != first) [[unlikely]]
      first = firstPartner(loop, first);
    Cell other = first;
    do {
      const PostedOffer &partner = offerAt(arena, other);
      const bool isLeft = (offer.slot & 1) == 0;
      const PostedOffer &left = isLeft ? offer : partner;
      const PostedOffer &right = isLeft ? partner : offer;
      if (left.owner != right.owner && aptc_network_meet(loop, left.owner, left.kind, right.owner, right.kind) != 0)
        return true;
      other = partner.next;
    } while (other != first);
  }
  dropReady(scheduler, offer);
  return false;
}

int64_t stuck(AptcLoop *loop, int64_t nextStep, int64_t deadline) {
  loop->nextStep = nextStep;
  loop->deadline = deadline;
  return LoopStuck;
}

/// Moves the clock to the next timer and wakes all that are due. If that would pass the limit, returns its time.
int64_t advance(AptcLoop *loop, Scheduler &scheduler) {
  const uint64_t soon = scheduler.occupied[0];
  const int64_t next =
      soon != 0 ? (scheduler.clock & ~int64_t{63}) | std::countr_zero(soon) : aptc_network_cascade(loop);
  if (next > loop->limit)
    return next;
  scheduler.clock = next;
  scheduler.occupied[0] &= ~(uint64_t{1} << (next & 63));
  CellList &due = scheduler.buckets[next & 63];
  const Cell *cells = due.items;
  const uint32_t count = due.size;
  due.size = 0;
  for (uint32_t i = 0; i < count; ++i) {
    Instance &instance = instanceAt(scheduler.arena, cells[i]);
    instance.timer = Instance::NoTimer;
    aptc_network_wake(loop, cells[i], instance.shape);
  }
  return next;
}

} // namespace

extern "C" {

int64_t aptc_network_run(AptcLoop *loop) {
  Scheduler &scheduler = *loop->network;
  if (loop->shape == NotStarted) {
    loop->shape = 0;
    aptc_network_start(loop);
  }
  while (true) {
    if (scheduler.live == 0) [[unlikely]] {
      loop->shape = Finished;
      return LoopTerminated;
    }
    if (loop->budget == 0) [[unlikely]]
      return OutOfBudget;
    if (scheduler.dead != 0) [[unlikely]]
      return stuck(loop, APTC_NEVER, scheduler.clock - 1);
    if (const uint32_t count = scheduler.ready.size; count != 0) {
      if (tryOffer(loop, scheduler, scheduler.ready.items[count == 1 ? 0 : loop->random.below(count)]))
        --loop->budget;
    } else if (scheduler.urgent != 0) [[unlikely]] {
      return stuck(loop, APTC_NEVER, scheduler.clock);
    } else if (const int64_t next = advance(loop, scheduler); next > loop->limit) [[unlikely]] {
      return stuck(loop, next, APTC_NEVER);
    }
  }
}

#define INLINED [[gnu::always_inline]]

INLINED void *aptc_network_address(AptcLoop *loop, uint64_t cell) {
  return loop->network->arena + cell;
}

INLINED int64_t aptc_network_clock(AptcLoop *loop) {
  return loop->network->clock;
}

INLINED void aptc_network_begin_step(AptcLoop *loop) {
  const int64_t clock = loop->network->clock;
  loop->mark = clock == loop->now ? loop->mark : loop->budget;
  loop->now = clock;
}

/// Offers a step alone.
INLINED void aptc_network_ready(AptcLoop *loop, uint64_t owner, uint64_t cell, uint64_t kind) {
  PostedOffer &offer = offerAt(loop->network->arena, cell);
  offer.kind = kind;
  offer.owner = owner;
  makeReady(*loop->network, cell, offer);
}

INLINED void aptc_network_unready(AptcLoop *loop, uint64_t cell) {
  dropReady(*loop->network, offerAt(loop->network->arena, cell));
}

INLINED void aptc_network_post(AptcLoop *loop, uint64_t owner, uint64_t cell, uint64_t kind, uint64_t slot) {
  Cell *arena = loop->network->arena;
  PostedOffer &offer = offerAt(arena, cell);
  offer.slot = slot;
  offer.kind = kind;
  offer.owner = owner;
  if (const Cell oldest = arena[slot]; oldest == 0) {
    arena[slot] = offer.next = offer.previous = cell;
  } else {
    const Cell newest = offerAt(arena, oldest).previous;
    offer.next = oldest;
    offer.previous = newest;
    offerAt(arena, newest).next = offerAt(arena, oldest).previous = cell;
  }
  if (arena[slot ^ 1] != 0)
    makeReady(*loop->network, cell, offer);
}

INLINED void aptc_network_withdraw(AptcLoop *loop, uint64_t cell) {
  Cell *arena = loop->network->arena;
  PostedOffer &offer = offerAt(arena, cell);
  const Cell slot = offer.slot;
  if (slot == 0)
    return;
  offer.slot = 0;
  if (offer.next == cell) {
    arena[slot] = 0;
  } else {
    offerAt(arena, offer.previous).next = offer.next;
    offerAt(arena, offer.next).previous = offer.previous;
    if (arena[slot] == cell)
      arena[slot] = offer.next;
  }
  dropReady(*loop->network, offer);
}

INLINED void aptc_network_wake_at(AptcLoop *loop, uint64_t cell, int64_t wake) {
  if (wake != APTC_NEVER)
    setTimer(*loop->network, cell, instanceAt(loop->network->arena, cell), wake);
}

/// An instance is woken at the last instant of its life, and from then on holds the clock.
INLINED void aptc_network_live_until(AptcLoop *loop, uint64_t cell, int64_t deadline, int64_t wake) {
  Scheduler &scheduler = *loop->network;
  if (deadline > scheduler.clock)
    return aptc_network_wake_at(loop, cell, deadline < wake ? deadline : wake);
  instanceAt(scheduler.arena, cell).timer = Instance::Urgent;
  ++scheduler.urgent;
  if (deadline < scheduler.clock)
    scheduler.dead = 1;
}

INLINED void aptc_network_cancel(AptcLoop *loop, uint64_t cell) {
  Scheduler &scheduler = *loop->network;
  Instance &instance = instanceAt(scheduler.arena, cell);
  const uint32_t place = instance.timer;
  if (place == Instance::NoTimer)
    return;
  if (place == Instance::Urgent) {
    --scheduler.urgent;
  } else {
    const unsigned index = bucketOf(scheduler, instance.wake);
    CellList &bucket = scheduler.buckets[index];
    const Cell last = bucket.items[--bucket.size];
    bucket.items[place] = last;
    instanceAt(scheduler.arena, last).timer = place;
    if (bucket.size == 0)
      scheduler.occupied[index / 64] &= ~(uint64_t{1} << (index % 64));
  }
  instance.timer = Instance::NoTimer;
}

INLINED uint64_t aptc_network_spawn(AptcLoop *loop, int64_t role) {
  Scheduler &scheduler = *loop->network;
  Cell cell = scheduler.freeInstances[role];
  if (cell == 0 || scheduler.live >= scheduler.maxLive) [[unlikely]]
    cell = aptc_network_allocate(loop, role);
  else
    scheduler.freeInstances[role] = instanceAt(scheduler.arena, cell).timer;
  ++scheduler.live;
  instanceAt(scheduler.arena, cell).timer = Instance::NoTimer;
  return cell;
}

INLINED void aptc_network_end(AptcLoop *loop, uint64_t cell, int64_t role) {
  Scheduler &scheduler = *loop->network;
  Instance &instance = instanceAt(scheduler.arena, cell);
  instance.shape = Instance::Free + role;
  instance.timer = scheduler.freeInstances[role];
  scheduler.freeInstances[role] = cell;
  --scheduler.live;
}

} // extern "C"
