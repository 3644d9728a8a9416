#include "aptc/Runtime/Clock.h"

#include <algorithm>

namespace aptc::rt {

Timeline::Timeline(const TimeScale &given, double speed) {
  const long double length =
      static_cast<long double>(given.unitNanoseconds) * given.tick.numerator / given.tick.denominator / speed;
  numerator = static_cast<__int128>(given.unitNanoseconds) * given.tick.numerator;
  denominator = given.tick.denominator;
  if (speed == 1 && numerator <= INT64_MAX)
    return;

  // Otherwise the length is kept to 62 bits, which is more than `speed` has.
  const long double largest = 0x1p62L;
  const long double clamped = std::clamp(length, 1 / largest, largest);
  const long double scale = clamped < 1 ? largest : static_cast<int64_t>(largest / clamped);
  numerator = (static_cast<uint64_t>(2 * clamped * scale) + 1) / 2;
  denominator = static_cast<int64_t>(scale);
}

Nanoseconds Timeline::startOf(Ticks time) const {
  if (time == Never)
    return Never;
  return static_cast<Nanoseconds>(std::min<__int128>((time * numerator + denominator - 1) / denominator, Never));
}

Ticks Timeline::tickAt(Nanoseconds elapsed) const {
  return static_cast<Ticks>(std::min<__int128>(elapsed * denominator / numerator, Never - 1));
}

} // namespace aptc::rt
