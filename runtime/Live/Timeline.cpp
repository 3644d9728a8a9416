#include "aptc/Runtime/Clock.h"

#include <algorithm>
#include <cmath>

namespace aptc::rt {

Timeline::Timeline(const Model &model, double speed) {
  const long double length =
      static_cast<long double>(model.unitNanoseconds) * model.tickNumerator / model.tickDenominator / speed;
  numerator = static_cast<__int128>(model.unitNanoseconds) * model.tickNumerator;
  denominator = model.tickDenominator;
  if (speed == 1 && numerator <= INT64_MAX)
    return;

  // Otherwise the length is kept to 62 bits, which is more than `speed` has.
  const long double largest = 0x1p62L;
  const long double clamped = std::clamp(length, 1 / largest, largest);
  const long double scale = clamped < 1 ? largest : std::floor(largest / clamped);
  numerator = std::llround(clamped * scale);
  denominator = std::llround(scale);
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
