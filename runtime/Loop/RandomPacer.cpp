#include "RandomPacer.h"

#include "Pacing.h"

#include <utility>

namespace aptc::rt {
namespace {

constexpr int64_t LeastSweepInterval = 4096;
constexpr auto DueLater = [](const auto &one, const auto &other) { return one.due > other.due; };

} // namespace

void RandomPacer::reset() {
  for (; occupied != 0; occupied &= occupied - 1)
    wheel[std::countr_zero(occupied)].clear();
  later.clear();
  lives.clear();
  for (std::vector<Waiting> &crowd : crowds)
    crowd.clear();
  firstOfRun = arrivals;
  soonestAlone = Never;
  untilSweep = LeastSweepInterval;
}

uint64_t &RandomPacer::lastArrivalOf(Cell owner) {
  const uint32_t seat = atCell<Instance>(loop, owner).seat;
  if (seat >= lastArrivals.size()) [[unlikely]]
    lastArrivals.resize(seat + 1);
  return lastArrivals[seat];
}

template <typename Item>
void RandomPacer::dropStale(std::vector<Item> &items) {
  std::erase_if(items, [this](const Item &each) { return isStale(each); });
}

template <typename Item>
Ticks RandomPacer::firstOf(std::vector<Item> &heap) {
  while (!heap.empty() && isStale(heap.front())) {
    std::ranges::pop_heap(heap, DueLater);
    heap.pop_back();
  }
  return heap.empty() ? Never : heap.front().due;
}

inline void RandomPacer::addToWheel(const Move &move) {
  const uint64_t tick = static_cast<uint64_t>(move.due) % WheelSize;
  wheel[tick].push_back(move);
  occupied |= uint64_t{1} << tick;
}

inline Ticks RandomPacer::addMove(Parties parties, Ticks first, Ticks last) {
  const Move move{parties, arrivals, first, plan.offers[parties.offer[0]].urgent ? first : drawDue(*loop, first, last)};
  --untilSweep;
  if (static_cast<uint64_t>(move.due - network.clock) < WheelSize) {
    addToWheel(move);
  } else {
    later.push_back(move);
    std::ranges::push_heap(later, DueLater);
  }
  return move.due;
}

inline void RandomPacer::pair(const Waiting &arriving, int32_t side, const Waiting &other) {
  const Parties parties = inOrder(side, arriving.owner, arriving.kind, other.owner, other.kind);
  const Ticks first = std::max(arriving.first, other.first);
  const Ticks last = std::min(arriving.last, other.last);
  if (first <= last && fit(parties))
    addMove(parties, first, last);
}

void RandomPacer::joinCrowd(Cell slot, int32_t side, const Waiting &arriving) {
  Cell &number = atCell<Slot>(loop, slot).owner[side];
  if (number == 0) {
    crowds.emplace_back();
    number = static_cast<Cell>(crowds.size());
  }
  std::vector<Waiting> &crowd = crowds[number - 1];
  if (crowd.size() == crowd.capacity()) {
    dropStale(crowd);
    crowd.reserve(2 * crowd.size());
  }
  crowd.push_back(arriving);
}

void RandomPacer::offer(Cell owner, uint32_t kind, Cell slot, Ticks first, Ticks last) {
  first = std::max(first, network.clock);
  if (first > last || first == Never)
    return;
  lastArrivalOf(owner) = arrivals;
  if (slot == 0) {
    soonestAlone = std::min(soonestAlone, addMove({{owner, 0}, {kind, 0}}, first, last));
    return;
  }

  const size_t number = slot / (sizeof(Slot) / sizeof(Cell));
  if (number >= firsts.size()) [[unlikely]]
    firsts.resize(2 * number);
  Waiting *const waiters = firsts[number].side;
  const auto isGone = [this](const Waiting &each) { return each.arrival < firstOfRun || isStale(each); };
  const Waiting arriving{owner, kind, arrivals, first, last};
  const int32_t side = plan.offers[kind].side;
  if (!isGone(waiters[1 - side]))
    pair(arriving, side, waiters[1 - side]);
  if (const Cell crowd = crowds.empty() ? 0 : atCell<Slot>(loop, slot).owner[1 - side]; crowd != 0) {
    dropStale(crowds[crowd - 1]);
    for (const Waiting &other : crowds[crowd - 1])
      pair(arriving, side, other);
  }
  if (isGone(waiters[side]))
    waiters[side] = arriving;
  else
    joinCrowd(slot, side, arriving);
}

void RandomPacer::arrive(Cell owner, Ticks life) {
  lastArrivalOf(owner) = arrivals;
  // An instance that is sure to take a step in time cannot stop the clock.
  if (life < std::exchange(soonestAlone, Never)) {
    --untilSweep;
    lives.push_back({life, arrivals, owner});
    std::ranges::push_heap(lives, DueLater);
  }
  ++arrivals;
}

void RandomPacer::sweep() {
  dropStale(later);
  dropStale(lives);
  std::ranges::make_heap(later, DueLater);
  std::ranges::make_heap(lives, DueLater);
  untilSweep = LeastSweepInterval + 8 * (std::ssize(later) + std::ssize(lives));
  for (std::vector<Move> &due : wheel) {
    dropStale(due);
    untilSweep += 8 * std::ssize(due);
  }
}

inline Ticks RandomPacer::firstOnWheel() {
  while (occupied != 0) {
    const Ticks time =
        network.clock + std::countr_zero(std::rotr(occupied, static_cast<int>(network.clock & (WheelSize - 1))));
    const uint64_t tick = static_cast<uint64_t>(time) % WheelSize;
    for (std::vector<Move> &due = wheel[tick]; !due.empty(); due.pop_back())
      if (!isStale(due.back()))
        return time;
    occupied &= ~(uint64_t{1} << tick);
  }
  return Never;
}

/// No move is due before a life ends.
bool RandomPacer::takeLastChance(Ticks life) {
  std::vector<Move> moves = later;
  for (const std::vector<Move> &due : wheel)
    moves.insert(moves.end(), due.begin(), due.end());
  std::erase_if(moves, [&](const Move &move) { return isStale(move) || std::max(move.first, network.clock) > life; });
  // Each is open from its beginning to when it is due, which is later than that.
  if (stopsBefore(*loop, moves.empty() ? Never : life, life))
    return false;
  return take(moves[loop->random.below(moves.size())].parties, life);
}

bool RandomPacer::next() {
  if (untilSweep < 0) [[unlikely]]
    sweep();
  const Ticks life = firstOf(lives);
  const Ticks time = std::min(firstOnWheel(), firstOf(later));
  if (time > life) [[unlikely]]
    return takeLastChance(life);
  if (stopsBefore(*loop, time, life))
    return false;
  for (; !later.empty() && later.front().due == time; later.pop_back()) {
    addToWheel(later.front());
    std::ranges::pop_heap(later, DueLater);
  }
  for (std::vector<Move> &due = wheel[static_cast<uint64_t>(time) % WheelSize];;) {
    Move &drawn = due[due.size() == 1 ? 0 : loop->random.below(due.size())];
    const Move move = std::exchange(drawn, due.back());
    due.pop_back();
    if (!isStale(move))
      return take(move.parties, time);
  }
}

} // namespace aptc::rt
