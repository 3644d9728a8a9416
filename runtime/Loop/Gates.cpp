// The runtime's part of the gates by which a network follows `random` and `latest`: the time of one move, lotteries
// among the callers of one host, and the moves that only a deadline needs. include/aptc/Plan/Plan.h defines these.

#include "Pacing.h"
#include "aptc/Runtime/Math.h"
#include "aptc/Runtime/Network.h"
#include "aptc/Runtime/Sample.h"

#include <cmath>
#include <utility>

using namespace aptc::rt;

namespace {

/// Up to this many callers each draw a time, which costs less than a logarithm.
constexpr uint32_t FewCallers = 6;

/// Lets a caller that is not among the winners compete with its time.
void compete(const AptcLoop &loop, Parking &parking, uint32_t place, int64_t due) {
  const bool wins = parking.winners == 0 || (loop.pacing == PacedLate ? due > parking.due : due < parking.due);
  if (wins) {
    parking.due = due;
    parking.winners = 0;
  }
  if (due == parking.due)
    std::swap(parking.callers.items[place], parking.callers.items[parking.winners++]);
}

/// Draws the least of the callers' uniform times, and who has it, without a time for each. The k-th least of n uniform
/// values is 1 - exp(-x), where x sums one exponential of each rate from n down to n - k + 1 (Rényi's representation).
void drawFirstOfMany(AptcLoop &loop, Parking &parking, int64_t now) {
  const int64_t span = endOfWindow(loop, now, APTC_NEVER) - now;
  const double ticks = static_cast<double>(span) + 1;
  const uint32_t count = parking.callers.size;
  const auto gap = [&] {
    double exponential = 0;
    fillExponential(loop.quick, loop.random, {&exponential, 1});
    return exponential / (count - parking.winners);
  };
  double sum = gap();
  const int64_t wait = std::min(static_cast<int64_t>(std::min((1 - aptc_exp(-sum)) * ticks, 0x1p62)), span);
  const double endOfTick = wait == span ? INFINITY : -aptc_log_one_plus(-static_cast<double>(wait + 1) / ticks);
  parking.due = now + wait;
  do
    compete(loop, parking, parking.winners + loop.quick.below(count - parking.winners), parking.due);
  while (parking.winners < count && (sum += gap()) < endOfTick);
}

} // namespace

int64_t aptc_gate_due(AptcLoop *loop, int64_t last) {
  return drawDue(*loop, networkOf(loop).clock, last);
}

int64_t aptc_lottery_check(AptcLoop *loop, uint64_t cell, uint64_t lane) {
  NetworkState &network = networkOf(loop);
  auto &parking = atCell<Parking>(loop, cell);
  const bool isDue = parking.due <= network.clock;
  parking.admitted = network.isLastChance != 0 ? parking.callers.size : isDue ? parking.winners : 0;
  if (parking.admitted != 0 && parking.isCrowd == 0) {
    parking.isCrowd = 1;
    addCrowd(network, lane, {static_cast<Cell>(cell), Crowd::Kind::Callers});
  }
  return parking.winners == 0 || isDue ? APTC_NEVER : parking.due;
}

int64_t aptc_lottery_hold(AptcLoop *loop, uint64_t cell, uint64_t lane) {
  auto &parking = atCell<Parking>(loop, cell);
  const int64_t now = networkOf(loop).clock;
  parking.winners = 0;
  if (loop->pacing == PacedLate && parking.callers.size > 0) {
    parking.due = endOfWindow(*loop, now, APTC_NEVER);
    parking.winners = parking.callers.size;
  } else if (parking.callers.size > FewCallers) {
    drawFirstOfMany(*loop, parking, now);
  } else {
    for (uint32_t place = 0; place < parking.callers.size; ++place)
      compete(*loop, parking, place, drawDue(*loop, now, APTC_NEVER));
  }
  return aptc_lottery_check(loop, cell, lane);
}

int64_t aptc_lottery_join(AptcLoop *loop, uint64_t cell, uint64_t lane) {
  auto &parking = atCell<Parking>(loop, cell);
  compete(*loop, parking, parking.callers.size - 1, aptc_gate_due(loop, APTC_NEVER));
  return aptc_lottery_check(loop, cell, lane);
}

void aptc_gate_end_last_chance(AptcLoop *loop, uint64_t lane) {
  NetworkState &network = networkOf(loop);
  network.isLastChance = 0;
  // The callers of any other parking pass through gates of their own.
  const List<Crowd> &crowds = network.lanes[lane].crowds;
  for (const Crowd &crowd : std::span(crowds.items, crowds.size))
    if (auto &parking = atCell<Parking>(loop, crowd.slot); crowd.kind == Crowd::Kind::Callers && parking.winners != 0)
      parking.admitted = 0;
}

int64_t aptc_gate_draw_postponed(AptcLoop *loop, uint64_t lane, Ticket *drawn) {
  NetworkState &network = networkOf(loop);
  List<Ticket> &postponed = network.lanes[lane].tickets;
  int64_t flags = -1;
  if (network.postponedAfter == loop->mark - loop->budget) {
    const uint64_t place = loop->quick.below(postponed.size);
    *drawn = postponed.items[place];
    removeAt(postponed, place);
    flags = Ticket::Needed;
  } else {
    // That step may have taken the rival of any of them away.
    while (postponed.size > 0)
      addTicket(network, lane - 1, postponed.items[--postponed.size]);
  }
  if (postponed.size == 0)
    network.busy &= ~bitOfLane(lane);
  return flags;
}
