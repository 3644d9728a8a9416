#include "Arena.h"

#include "aptc/Runtime/Program.h"
#include "aptc/Runtime/Wheel.h"

#include <algorithm>
#include <cstring>
#include <sys/mman.h>

namespace aptc::rt {
namespace {

constexpr size_t MaxCells = UINT32_MAX;

void release(const CellList &list) {
  if (list.items != nullptr)
    delete[] (list.items - CellList::Margin);
}

Word *slotsOf(Instance &instance) {
  return reinterpret_cast<Word *>(&instance + 1);
}

} // namespace

Arena::Arena(const LoopPlan &plan, int64_t maxInstances) : plan(plan), freeInstances(plan.roles.size()) {
  used = first = plan.firstInstance;
  size_t cells = 0;
  for (size_t role = 0; plan.isNetwork && role < plan.roles.size(); ++role)
    cells += cellsOf(static_cast<Index>(role));
  capacity = std::min(first + cells * std::min<size_t>(maxInstances, MaxCells), MaxCells);
  // Under a limit on address space, take what there is: most runs need little of it.
  void *memory = nullptr;
  while ((memory = mmap(nullptr, bytes(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1,
                        0)) == MAP_FAILED)
    if ((capacity /= 2) < first)
      throw std::bad_alloc();
  // The pages are zero already, and most of them are never touched.
  scheduler = static_cast<Scheduler *>(memory);
  loop = new (scheduler + 1) AptcLoop{};
  scheduler->freeInstances = freeInstances.data();
  scheduler->maxLive = maxInstances;
}

Arena::~Arena() {
  release(scheduler->ready);
  for (const CellList &bucket : scheduler->buckets)
    release(bucket);
  munmap(scheduler, bytes());
}

Index Arena::roleOf(const Instance &instance) const {
  return instance.shape >= Instance::Free ? static_cast<Index>(instance.shape - Instance::Free)
                                          : plan.shapes[instance.shape].role;
}

Cell Arena::cellsOf(Index role) const {
  const LoopRole &layout = plan.roles[role];
  return (sizeof(Instance) + layout.slotWords * sizeof(Word) + layout.offers * sizeof(PostedOffer)) / sizeof(Cell);
}

void Arena::reset() {
  for (size_t cell = first; cell < used;) {
    Instance &instance = instanceAt(loop, cell);
    const Index role = roleOf(instance);
    const auto *offers = reinterpret_cast<PostedOffer *>(slotsOf(instance) + plan.roles[role].slotWords);
    for (const PostedOffer &offer : std::span(offers, plan.roles[role].offers))
      if (offer.slot != 0)
        cellAt(loop, offer.slot) = 0;
    cell += cellsOf(role);
  }
  std::memset(&cellAt(loop, first), 0, (used - first) * sizeof(Cell));
  used = first;
  std::ranges::fill(freeInstances, 0);
  for (int level = 0; level < Scheduler::Levels; ++level)
    for (uint64_t &bits = scheduler->occupied[level]; bits != 0; bits &= bits - 1)
      scheduler->buckets[level * 64 + std::countr_zero(bits)].size = 0;
  scheduler->ready.size = scheduler->due.left = 0;
  scheduler->clock = scheduler->urgent = scheduler->halted = scheduler->live = 0;
}

Cell Arena::allocate(Index role) {
  if (scheduler->live >= scheduler->maxLive)
    throw RunError({}, "more than " + std::to_string(scheduler->maxLive) +
                           " processes are alive at once; raise the limit with --max-processes");
  if (used + cellsOf(role) > capacity)
    throw RunError({}, "out of memory for processes");
  const auto cell = static_cast<Cell>(used);
  used += cellsOf(role);
  instanceAt(loop, cell).shape = Instance::Free + role;
  return cell;
}

void Arena::forEachInstance(const std::function<void(const LoopShape &, const Word *)> &visit) {
  for (size_t cell = first; cell < used;) {
    Instance &instance = instanceAt(loop, cell);
    if (instance.shape < Instance::Free)
      visit(plan.shapes[instance.shape], slotsOf(instance));
    cell += cellsOf(roleOf(instance));
  }
}

} // namespace aptc::rt

using namespace aptc::rt;

void aptc_network_grow(CellList *list) {
  const uint32_t capacity = std::max(2 * list->capacity, 8U);
  Cell *padded = new Cell[capacity + 2 * CellList::Margin]{};
  Cell *items = padded + CellList::Margin;
  std::copy_n(list->items, list->size, items);
  release(*list);
  *list = {items, list->size, capacity};
}

int64_t aptc_network_cascade(AptcLoop *loop) {
  Scheduler &scheduler = schedulerOf(loop);
  uint64_t *bits = std::ranges::find_if(scheduler.occupied, [](uint64_t word) { return word != 0; });
  if (bits == std::end(scheduler.occupied))
    return APTC_NEVER;
  CellList &bucket = scheduler.buckets[(bits - scheduler.occupied) * 64 + std::countr_zero(*bits)];
  const std::span timers(bucket.items, bucket.size);
  int64_t next = APTC_NEVER;
  for (const Cell cell : timers)
    next = std::min(next, instanceAt(loop, cell).wake);
  if (next > loop->limit)
    return next;
  scheduler.clock = next;
  *bits &= *bits - 1;
  bucket.size = 0;
  for (const Cell cell : timers)
    setTimer(loop, cell, instanceAt(loop, cell).wake);
  return next;
}
