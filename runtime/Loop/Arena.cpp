#include "Arena.h"

#include "aptc/Runtime/Program.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace aptc::rt {
namespace {

constexpr size_t MaxCells = Instance::FirstInDay - 1;
constexpr size_t FirstListBytes = 8192;

Word *variablesOf(Instance &instance) {
  return reinterpret_cast<Word *>(&instance + 1);
}

template <typename Item>
std::span<Item> itemsOf(const List<Item> &list) {
  return {list.items, list.size};
}

} // namespace

Arena::Arena(const LoopPlan &plan, int64_t maxInstances)
    : plan(plan), freeInstances(plan.roles.size()), firstLists(FirstListBytes),
      listsOfRun(firstLists.data(), firstLists.size()) {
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
  network = static_cast<NetworkState *>(memory);
  loop = new (network + 1) AptcLoop{};
  network->freeInstances = freeInstances.data();
  network->maxLive = maxInstances;
  atCell<Instance>(loop, 0) = {.location = Instance::Free, .wake = APTC_NEVER};
}

Arena::~Arena() {
  for (const Lane &lane : network->lanes) {
    std::free(lane.tickets.items);
    std::free(lane.crowds.items);
  }
  for (const List<Cell> &tick : network->wheel)
    std::free(tick.items);
  for (const List<Waiter> &spill : itemsOf(network->spills))
    std::free(spill.items);
  std::free(network->spills.items);
  std::free(network->gathered.items);
  munmap(network, bytes());
}

Index Arena::roleOf(const Instance &instance) const {
  return instance.location >= Instance::Free ? static_cast<Index>(instance.location - Instance::Free)
                                             : plan.locations[instance.location].role;
}

void Arena::clearSlots() {
  for (size_t cell = first; cell < used;) {
    auto &instance = atCell<Instance>(loop, cell);
    const Index role = roleOf(instance);
    const auto *postings = reinterpret_cast<Posting *>(variablesOf(instance) + plan.roles[role].variableWords);
    for (const Posting &posting : std::span(postings, plan.roles[role].postings))
      if (posting.slot != 0)
        std::ranges::fill(atCell<Slot>(loop, posting.slot).count, 0);
    cell += cellsOf(role);
  }
  for (Lane &lane : std::span(network->lanes, plan.lanes)) {
    for (const Ticket &ticket : itemsOf(lane.tickets))
      if (ticket.take == network->takePair)
        atCell<Slot>(loop, ticket.where).issued = 0;
    for (const Crowd &crowd : itemsOf(lane.crowds))
      if (crowd.kind != Crowd::Kind::Callers)
        atCell<Slot>(loop, crowd.slot).issued = 0;
    lane.tickets.size = lane.crowds.size = 0;
  }
  for (const Cell slot : slotsWithLists)
    std::memset(&atCell<Cell>(loop, slot), 0, (slot < plan.firstLoneSlot ? 2 : 1) * sizeof(Slot));
  slotsWithLists.clear();
  std::memset(&atCell<Cell>(loop, plan.firstLoneSlot), 0, (plan.firstPlainSlot - plan.firstLoneSlot) * sizeof(Cell));
  listsOfRun.release();
}

void Arena::reset() {
  clearSlots();
  std::memset(&atCell<Cell>(loop, first), 0, (used - first) * sizeof(Cell));
  used = first;
  timerSeats = otherSeats = 0;
  std::ranges::fill(freeInstances, 0);
  for (uint64_t &bits = network->wheelOccupied; bits != 0; bits &= bits - 1)
    network->wheel[std::countr_zero(bits)].size = 0;
  std::ranges::fill(network->few.keys, network->few.least = FewTimers::keyOf(FewTimers::Far, 0));
  network->resumed = {};
  network->busy = (loop->pacing & plan.pacedWhole) != 0 ? NetworkState::HasPacer : 0;
  network->few.epoch = network->clock = network->holding = network->live = network->arrivals = 0;
  network->isLastChance = network->lastLapse = network->idleRounds = 0;
}

Cell Arena::allocate(Index role) {
  if (network->live >= network->maxLive)
    throw RunError({}, "more than " + std::to_string(network->maxLive) +
                           " processes are alive at once; raise the limit with --max-processes");
  if (used + cellsOf(role) > capacity)
    throw RunError({}, "out of memory for processes");
  const auto cell = static_cast<Cell>(used);
  used += cellsOf(role);
  const uint32_t seat = plan.roles[role].hasFewTimer ? timerSeats++ : FewTimers::Count + otherSeats++;
  if (plan.roles[role].hasFewTimer)
    network->few.owners[seat] = cell;
  atCell<Instance>(loop, cell) = {.location = Instance::Free + role, .wake = APTC_NEVER, .seat = seat};
  return cell;
}

void Arena::forEachInstance(const std::function<void(Cell)> &visit) {
  for (size_t cell = first; cell < used;) {
    auto &instance = atCell<Instance>(loop, cell);
    if (instance.location < Instance::Free)
      visit(static_cast<Cell>(cell));
    cell += cellsOf(roleOf(instance));
  }
}

} // namespace aptc::rt
