#include "aptc/Runtime/Loop.h"
#include "aptc/Runtime/Sample.h"

#include <algorithm>
#include <array>

namespace {

constexpr unsigned TieBits = 6;
constexpr unsigned TieColumns = 60; ///< Divisible by every count up to TieBits.

/// Row m holds the positions of the bits of m, each equally often. It spares a tie the mispredicted end of a loop.
constexpr auto TieTable = [] {
  std::array<std::array<uint8_t, TieColumns>, 1U << TieBits> table{};
  for (unsigned row = 1; row < table.size(); ++row) {
    auto *column = table[row].begin();
    for (unsigned rest = row; rest != 0; rest &= rest - 1)
      column = std::fill_n(column, TieColumns / std::popcount(row), std::countr_zero(rest));
  }
  return table;
}();

} // namespace

int64_t aptc_loop_redraw(AptcLoop *loop, int64_t low, int64_t high, uint64_t rest, int64_t drawn) {
  const uint64_t count = static_cast<uint64_t>(high) - static_cast<uint64_t>(low) + 1;
  return count != 0 && rest >= -count % count ? drawn : loop->random.between(low, high);
}

int64_t aptc_loop_draw(AptcLoop *loop, int64_t distribution, int64_t first, int64_t second, int64_t third) {
  return aptc::rt::sample(loop->random, static_cast<aptc::rt::Distribution>(distribution), first, second, third);
}

int64_t aptc_loop_uniform(AptcLoop *loop, int64_t low, int64_t high) {
  return aptc::rt::uniformAt(loop->quick.unit(), low, high);
}

void aptc_loop_restock(AptcLoop *loop) {
  aptc::rt::fillExponential(loop->quick, loop->random, loop->stock);
  loop->stocked = std::ssize(loop->stock);
}

uint64_t aptc_loop_tie(AptcLoop *loop, uint64_t mask) {
  if (mask < TieTable.size())
    return TieTable[mask][loop->quick.below(TieColumns)];
  for (uint64_t skipped = loop->quick.below(std::popcount(mask)); skipped > 0; --skipped)
    mask &= mask - 1;
  return std::countr_zero(mask);
}

int64_t aptc_loop_select(AptcLoop *loop, const int64_t *flags, int64_t count) {
  uint64_t skipped = loop->random.below(std::count(flags, flags + count, 1));
  return std::find_if(flags, flags + count, [&](int64_t flag) { return flag == 1 && skipped-- == 0; }) - flags;
}
