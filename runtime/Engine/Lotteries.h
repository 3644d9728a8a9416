#pragma once

#include "Pool.h"

#include <bit>

namespace aptc::rt::engine {

/// Sets of small numbers from which one can be drawn by weight, at a cost that does not depend on their size. A number
/// is in at most one of them, where it holds a power of two of the tickets.
class Lotteries {
public:
  struct Ticket {
    int32_t holder;
    uint64_t number; ///< Among those of its holder, from 0.
  };

  /// Gives `id` at least `tickets` tickets, and fewer than twice as many. Takes away those that it had.
  void put(int32_t id, size_t lottery, uint64_t tickets = 1) {
    if (static_cast<size_t>(id) >= seats.size())
      seats.resize(2 * static_cast<size_t>(id) + 1);
    remove(id);
    if (lottery >= lotteries.size())
      lotteries.resize(lottery + 1);
    Lottery &target = lotteries[lottery];
    const auto power = static_cast<uint32_t>(std::bit_width(tickets - 1));
    if (power >= target.byPower.size())
      target.byPower.resize(power + 1);
    seats[id] = {static_cast<int32_t>(lottery), power, static_cast<uint32_t>(target.byPower[power].size())};
    target.byPower[power].push_back(id);
    target.tickets += uint64_t{1} << power;
  }

  void remove(int32_t id) {
    if (static_cast<size_t>(id) >= seats.size() || seats[id].lottery == None)
      return;
    Seat &seat = seats[id];
    Lottery &source = lotteries[seat.lottery];
    std::vector<int32_t> &holders = source.byPower[seat.power];
    seats[holders.back()].index = seat.index;
    holders[seat.index] = holders.back();
    holders.pop_back();
    source.tickets -= uint64_t{1} << seat.power;
    seat.lottery = None;
  }

  [[nodiscard]] uint64_t tickets(size_t lottery) const {
    return lottery < lotteries.size() ? lotteries[lottery].tickets : 0;
  }

  /// `number` is below tickets(lottery).
  [[nodiscard]] Ticket ticket(size_t lottery, uint64_t number) const {
    for (size_t power = 0;; ++power) {
      const std::vector<int32_t> &holders = lotteries[lottery].byPower[power];
      if (number >> power < holders.size())
        return {holders[number >> power], number & ((uint64_t{1} << power) - 1)};
      number -= holders.size() << power;
    }
  }

  void clear() {
    seats.clear();
    for (Lottery &lottery : lotteries) {
      lottery.tickets = 0;
      for (std::vector<int32_t> &holders : lottery.byPower)
        holders.clear();
    }
  }

private:
  struct Lottery {
    uint64_t tickets = 0;
    std::vector<std::vector<int32_t>> byPower;
  };
  struct Seat {
    int32_t lottery = None;
    uint32_t power = 0;
    uint32_t index = 0;
  };

  std::vector<Lottery> lotteries;
  std::vector<Seat> seats;
};

} // namespace aptc::rt::engine
