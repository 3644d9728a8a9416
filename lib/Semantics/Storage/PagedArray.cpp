#include "aptc/Semantics/PagedArray.h"

#include <algorithm>
#include <new>

#include <sys/mman.h>

namespace aptc::semantics {

Pages::~Pages() {
  if (start)
    munmap(start, bytes);
}

void Pages::grow(size_t least) {
  constexpr size_t SmallPage = 64 << 10;
  constexpr size_t HugePage = 2 << 20;
  size_t wanted = std::max(least, bytes + bytes / 2);
  const size_t unit = wanted < HugePage / 2 ? SmallPage : HugePage;
  wanted = (wanted + unit - 1) / unit * unit;
  void *moved = start ? mremap(start, bytes, wanted, MREMAP_MAYMOVE)
                      : mmap(nullptr, wanted, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (moved == MAP_FAILED)
    throw std::bad_alloc();
  start = moved;
  bytes = wanted;
  // Random probes of a large table miss the TLB with small pages. The advice may be refused.
  if (unit == HugePage)
    madvise(start, bytes, MADV_HUGEPAGE);
}

} // namespace aptc::semantics
