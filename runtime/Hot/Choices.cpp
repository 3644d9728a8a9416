#include "aptc/Runtime/Loop.h"
#include "aptc/Runtime/Sample.h"

#include <algorithm>

uint64_t aptc_loop_bits(AptcLoop *loop) {
  return loop->random.next();
}

int64_t aptc_loop_between(AptcLoop *loop, int64_t low, int64_t high) {
  return loop->random.between(low, high);
}

int64_t aptc_loop_draw(AptcLoop *loop, int64_t distribution, int64_t first, int64_t second) {
  return aptc::rt::sample(loop->random, static_cast<aptc::rt::Distribution>(distribution), first, second);
}

void aptc_loop_restock(AptcLoop *loop) {
  aptc::rt::fillExponential(loop->random, loop->stock);
  loop->stocked = std::ssize(loop->stock);
}

uint64_t aptc_loop_tie(AptcLoop *loop, uint64_t mask) {
  if ((mask & (mask - 1)) != 0)
    for (uint64_t skipped = loop->random.below(std::popcount(mask)); skipped > 0; --skipped)
      mask &= mask - 1;
  return std::countr_zero(mask);
}

int64_t aptc_loop_select(AptcLoop *loop, const int64_t *flags, int64_t count) {
  uint64_t skipped = loop->random.below(std::count(flags, flags + count, 1));
  return std::find_if(flags, flags + count, [&](int64_t flag) { return flag == 1 && skipped-- == 0; }) - flags;
}
