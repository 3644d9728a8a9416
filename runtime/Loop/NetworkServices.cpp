// The services to network loops that the parts of a StepLoop give.

#include "StepLoop.h"

#include <utility>

using namespace aptc::rt;

Cell aptc_network_allocate(AptcLoop *loop, int64_t role) {
  return StepLoop::of(loop).arena.allocate(static_cast<Index>(role));
}

void aptc_network_gather_all(AptcLoop *loop) {
  List<Listener> &gathered = networkOf(loop).gathered;
  gathered.size = 0;
  StepLoop::of(loop).arena.forEachInstance([&](Cell cell) { push(gathered, {cell}); });
}

void aptc_network_widen(AptcLoop *loop, uint64_t cell) {
  // Callers that have left by another edge are dropped here, or a host that never comes would let them pile up.
  Parking &parking = atCell<Parking>(loop, cell);
  const uint32_t admitted = std::exchange(parking.admitted, 0);
  const uint32_t size = std::exchange(parking.callers.size, 0);
  for (uint32_t place = 0; place < size; ++place)
    if (const Ticket caller = parking.callers.items[place];
        atCell<Instance>(loop, caller.where).stamp == caller.stamp) {
      parking.callers.items[parking.callers.size++] = caller;
      parking.admitted += place < admitted ? 1 : 0;
    }
  if (2 * parking.callers.size >= parking.callers.capacity)
    StepLoop::of(loop).arena.growForRun(static_cast<Cell>(cell), parking.callers);
}

void aptc_network_subscribe(AptcLoop *loop, uint64_t slot, uint64_t owner) {
  List<Listener> &list = atCell<Listeners>(loop, slot).list;
  if (list.size != 0 && list.items[list.size - 1].owner >= owner)
    return;
  if (list.size == list.capacity)
    StepLoop::of(loop).arena.growForAllRuns(list);
  list.items[list.size++] = {static_cast<Cell>(owner)};
}

void aptc_network_listen(AptcLoop *loop, uint64_t slot, uint64_t owner, uint64_t cell) {
  Posting &posting = atCell<Posting>(loop, cell);
  if (posting.slot != 0) {
    List<Listener> &old = atCell<Listeners>(loop, posting.slot).list;
    atCell<Posting>(loop, old.items[old.size - 1].posting).position = posting.position;
    removeAt(old, posting.position);
  }
  posting = {};
  if (slot == 0)
    return;
  List<Listener> &list = atCell<Listeners>(loop, slot).list;
  if (list.size == list.capacity)
    StepLoop::of(loop).arena.growForRun(static_cast<Cell>(slot), list);
  posting = {static_cast<Cell>(slot), list.size};
  list.items[list.size++] = {static_cast<Cell>(owner), static_cast<Cell>(cell)};
}

void aptc_network_gather_listeners(AptcLoop *loop, uint64_t slot) {
  List<Listener> &gathered = networkOf(loop).gathered;
  const List<Listener> &list = atCell<Listeners>(loop, slot).list;
  for (const Listener &listener : std::span(list.items, list.size))
    push(gathered, listener);
  const std::span all(gathered.items, gathered.size);
  std::ranges::sort(all, {}, &Listener::posting);
  gathered.size -= static_cast<uint32_t>(std::ranges::unique(all, {}, &Listener::owner).size());
}

void aptc_network_owe(AptcLoop *loop, int64_t record, int64_t name, int64_t number) {
  StepLoop::of(loop).owe(record, {static_cast<Index>(name), number});
}

void aptc_network_add_actor(AptcLoop *loop, int64_t name, int64_t number) {
  StepLoop::of(loop).addActor({static_cast<Index>(name), number});
}

void aptc_network_add_action(AptcLoop *loop, int64_t action, const int64_t *data) {
  StepLoop::of(loop).addAction(static_cast<Index>(action), data);
}

int64_t aptc_calendar_first(AptcLoop *loop) {
  return StepLoop::of(loop).calendar->first();
}

void aptc_calendar_collect(AptcLoop *loop) {
  StepLoop::of(loop).calendar->collect();
}

int64_t aptc_calendar_pending(AptcLoop *loop) {
  for (const List<Cell> &tick : networkOf(loop).wheel)
    for (const Cell cell : std::span(tick.items, tick.size))
      if (atCell<Instance>(loop, cell).wake != APTC_NEVER)
        return 1;
  return StepLoop::of(loop).calendar->isEmpty() ? 0 : 1;
}

int64_t aptc_timers_rebase(AptcLoop *loop) {
  FewTimers &few = networkOf(loop).few;
  int64_t first = APTC_NEVER;
  for (const Cell owner : few.owners)
    first = std::min(first, atCell<Instance>(loop, owner).wake);
  if (first > loop->limit)
    return first;
  few.epoch = first;
  for (int seat = 0; seat < FewTimers::Count; ++seat)
    few.keys[seat] = FewTimers::keyOf(atCell<Instance>(loop, few.owners[seat]).wake - first, seat);
  few.least = std::ranges::min(few.keys);
  return first;
}

void aptc_paced_offer(AptcLoop *loop, uint64_t owner, uint64_t offer, uint64_t slot, int64_t first, int64_t last) {
  StepLoop::of(loop).paced->offer(static_cast<Cell>(owner), static_cast<uint32_t>(offer), static_cast<Cell>(slot),
                                  first, last);
}

void aptc_paced_arrive(AptcLoop *loop, uint64_t owner, int64_t life) {
  StepLoop::of(loop).paced->arrive(static_cast<Cell>(owner), life);
}

void aptc_paced_leave(AptcLoop *loop, uint64_t owner) {
  StepLoop::of(loop).paced->leave(static_cast<Cell>(owner));
}

int64_t aptc_paced_next(AptcLoop *loop) {
  return StepLoop::of(loop).paced->next() ? 1 : 0;
}
