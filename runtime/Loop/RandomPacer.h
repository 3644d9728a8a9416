#pragma once

#include "NetworkPacer.h"

namespace aptc::rt {

/// The schedule `random` for a network without priorities. There a move is simply taken when it is due, and no move
/// bears on another. So nothing is taken back when an instance leaves its location: arrivals are numbered,
/// and what was made before an instance's last one is thrown away when it is next seen.
class RandomPacer final : public NetworkPacer {
public:
  using NetworkPacer::NetworkPacer;

  void reset() override;
  void offer(Cell owner, uint32_t kind, Cell slot, Ticks first, Ticks last) override;
  void arrive(Cell owner, Ticks life) override;
  void leave(Cell owner) override { lastArrivalOf(owner) = UINT64_MAX; }
  bool next() override;

private:
  static constexpr uint64_t WheelSize = 64;

  struct Waiting {
    Cell owner = 0;
    uint32_t kind = 0;
    uint64_t arrival = 0;
    Ticks first = 0;
    Ticks last = 0;
  };
  /// The first waiter on each side of a slot. Slot::owner is one more than the index of that side's others in `crowds`.
  struct alignas(64) Firsts {
    Waiting side[2];
  };
  struct Move {
    Parties parties;
    uint64_t arrival;
    Ticks first;
    Ticks due;
  };
  struct Life {
    Ticks due; ///< Its last instant.
    uint64_t arrival;
    Cell owner;
  };

  [[nodiscard]] bool stays(Cell owner, uint64_t arrival) const {
    return lastArrivals[atCell<Instance>(loop, owner).seat] <= arrival;
  }
  uint64_t &lastArrivalOf(Cell owner);
  [[nodiscard]] bool isStale(const Waiting &each) const { return each.owner == 0 || !stays(each.owner, each.arrival); }
  [[nodiscard]] bool isStale(const Life &each) const { return !stays(each.owner, each.arrival); }
  [[nodiscard]] bool isStale(const Move &each) const {
    return !stays(each.parties.owner[0], each.arrival) ||
           !stays(each.parties.owner[each.parties.owner[1] != 0 ? 1 : 0], each.arrival);
  }
  template <typename Item>
  void dropStale(std::vector<Item> &items);
  /// The time of the first item of a heap that is not stale.
  template <typename Item>
  Ticks firstOf(std::vector<Item> &heap);

  void pair(const Waiting &arriving, int32_t side, const Waiting &other);
  void joinCrowd(Cell slot, int32_t side, const Waiting &arriving);
  Ticks addMove(Parties parties, Ticks first, Ticks last);
  void addToWheel(const Move &move);
  void sweep();
  Ticks firstOnWheel();
  bool takeLastChance(Ticks life);

  uint64_t arrivals = 1;              ///< The number of the arrival in hand. It goes on from run to run.
  Ticks soonestAlone = Never;         ///< When the first move that the arriving instance has on its own is due.
  std::vector<uint64_t> lastArrivals; ///< By the seat of the instance.
  std::vector<Firsts> firsts;         ///< By the number of the slot.
  std::vector<std::vector<Waiting>> crowds;
  std::array<std::vector<Move>, WheelSize> wheel; ///< The moves that are due at each of the next ticks.
  uint64_t occupied = 0;
  std::vector<Move> later; ///< A heap, as is the next.
  std::vector<Life> lives;
  uint64_t firstOfRun = 0; ///< Whatever is older belongs to an earlier run.
  int64_t untilSweep = 0;
};

} // namespace aptc::rt
