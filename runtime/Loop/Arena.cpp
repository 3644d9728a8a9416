#include "Arena.h"

#include "aptc/Runtime/Program.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace aptc::rt {
namespace {

constexpr size_t MaxCells = Instance::FirstInDay - 1;

Word *variablesOf(Instance &instance) {
  return reinterpret_cast<Word *>(&instance + 1);
}

template <typename Item>
std::span<Item> itemsOf(const List<Item> &list) {
  return {list.items, list.size};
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
  network = static_cast<NetworkState *>(memory);
  loop = new (network + 1) AptcLoop{};
  network->freeInstances = freeInstances.data();
  network->maxLive = maxInstances;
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
  std::free(network->audience.items);
  munmap(network, bytes());
}

Index Arena::roleOf(const Instance &instance) const {
  return instance.location >= Instance::Free ? static_cast<Index>(instance.location - Instance::Free)
                                             : plan.locations[instance.location].role;
}

Cell Arena::cellsOf(Index role) const {
  const LoopRole &layout = plan.roles[role];
  return (sizeof(Instance) + layout.variableWords * sizeof(Word) + layout.postings * sizeof(Posting)) / sizeof(Cell);
}

void Arena::reset() {
  for (size_t cell = first; cell < used;) {
    auto &instance = atCell<Instance>(loop, cell);
    const Index role = roleOf(instance);
    const auto *postings = reinterpret_cast<Posting *>(variablesOf(instance) + plan.roles[role].variableWords);
    for (const Posting &posting : std::span(postings, plan.roles[role].postings))
      if (posting.slot != 0)
        std::ranges::fill(atCell<Slot>(loop, posting.slot).count, 0);
    cell += cellsOf(role);
  }
  std::memset(&atCell<Cell>(loop, first), 0, (used - first) * sizeof(Cell));
  used = first;
  std::ranges::fill(freeInstances, 0);
  for (Lane &lane : std::span(network->lanes, plan.lanes)) {
    for (const Ticket &ticket : itemsOf(lane.tickets))
      if (ticket.offer == Ticket::ForPair)
        atCell<Slot>(loop, ticket.where).issued = 0;
    for (const Crowd &crowd : itemsOf(lane.crowds))
      atCell<Slot>(loop, crowd.slot).issued = 0;
    lane.tickets.size = lane.crowds.size = 0;
  }
  for (uint64_t &bits = network->wheelOccupied; bits != 0; bits &= bits - 1)
    network->wheel[std::countr_zero(bits)].size = 0;
  network->wheel[network->clock % NetworkState::WheelSize].size = 0;
  network->audience.size = 0;
  network->halted = 0;
  network->clock = network->holding = network->live = network->lastLapse = network->idleRounds = 0;
}

Cell Arena::allocate(Index role) {
  if (network->live >= network->maxLive)
    throw RunError({}, "more than " + std::to_string(network->maxLive) +
                           " processes are alive at once; raise the limit with --max-processes");
  if (used + cellsOf(role) > capacity)
    throw RunError({}, "out of memory for processes");
  const auto cell = static_cast<Cell>(used);
  used += cellsOf(role);
  atCell<Instance>(loop, cell).location = Instance::Free + role;
  return cell;
}

void Arena::forEachInstance(const std::function<void(const LoopLocation &, const Word *)> &visit) {
  for (size_t cell = first; cell < used;) {
    auto &instance = atCell<Instance>(loop, cell);
    if (instance.location < Instance::Free)
      visit(plan.locations[instance.location], variablesOf(instance));
    cell += cellsOf(roleOf(instance));
  }
}

} // namespace aptc::rt
