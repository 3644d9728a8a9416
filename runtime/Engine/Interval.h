#pragma once

#include "aptc/Runtime/Model.h"

#include <algorithm>

namespace aptc::rt::engine {

/// "No lower bound", and the life of the deadlocked process.
inline constexpr Ticks Always = INT64_MIN;

/// The whole numbers from `first` to `last`: times, or the values of a binder.
struct Interval {
  Ticks first = Always;
  Ticks last = Never;

  [[nodiscard]] bool empty() const { return first > last || first == Never; }
  [[nodiscard]] bool contains(Ticks time) const { return first <= time && time <= last; }
  [[nodiscard]] bool bounded() const { return first != Always && last != Never; }
  Interval operator&(Interval other) const { return {std::max(first, other.first), std::min(last, other.last)}; }
  Interval &operator&=(Interval other) { return *this = *this & other; }
};

/// Where a wait that has no end is cut, if it opens at `first`.
inline Ticks cutAfter(Ticks first, Ticks maxWait) {
  Ticks cut = 0;
  return __builtin_add_overflow(first, maxWait, &cut) ? Never - 1 : std::min(cut, Never - 1);
}

} // namespace aptc::rt::engine
