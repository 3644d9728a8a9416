// The few functions of the C++ library that the compact runtime refers to. Packing a library makes them local to it.

#include <cstdint>
#include <cstdlib>
#include <sched.h>

// NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl58-cpp, readability-identifier-naming)

namespace std {

/// std::string_view checks positions that the code has already made sure of.
[[noreturn]] void __throw_out_of_range_fmt(const char *, ...) {
  std::abort();
}

} // namespace std

// The tables behind the distributions are filled at first use, by whichever thread comes first. The first byte of a
// guard says that this is done, and the second that it has been begun.
extern "C" int __cxa_guard_acquire(uint8_t *guard) {
  if (__atomic_exchange_n(&guard[1], 1, __ATOMIC_ACQUIRE) == 0)
    return 1;
  while (__atomic_load_n(&guard[0], __ATOMIC_ACQUIRE) == 0)
    ::sched_yield();
  return 0;
}

extern "C" void __cxa_guard_release(uint8_t *guard) {
  __atomic_store_n(&guard[0], 1, __ATOMIC_RELEASE);
}

// NOLINTEND(bugprone-reserved-identifier, cert-dcl58-cpp, readability-identifier-naming)
