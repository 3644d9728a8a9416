// The services to network loops that the parts of a StepLoop give.

#include "StepLoop.h"

using namespace aptc::rt;

Cell aptc_network_allocate(AptcLoop *loop, int64_t role) {
  return StepLoop::of(loop).arena.allocate(static_cast<Index>(role));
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
      if (atCell<Instance>(loop, cell).wake >= 0)
        return 1;
  return StepLoop::of(loop).calendar->isEmpty() ? 0 : 1;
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
