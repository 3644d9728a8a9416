#include "Grid.h"

#include "Limits.h"

#include <utility>

namespace aptc {

std::optional<Rational> Grid::computeTick() const {
  if (declared)
    return commonMeasure(*declared, constants);
  std::optional<Rational> tick = commonMeasure(isCoarse() ? Rational{span} : DefaultTick, constants);
  if (tick)
    tick = isCoarse() ? multiply(*tick, fractions) : commonMeasure(*tick, fractions);
  return tick && isCoarse() ? divide(*tick, {subdivision}) : tick;
}

template <typename Field>
bool Grid::tryChange(Field &field, std::optional<Rational> value) {
  if (!value || field == *value)
    return value.has_value();
  const Field before = std::exchange(field, *value);
  const std::optional<Rational> tick = computeTick();
  const bool fits = tick && tick->denominator <= limits::TicksPerUnit;
  if (!fits)
    field = before;
  return fits;
}

bool Grid::declare(Rational resolution) {
  return tryChange(declared, resolution);
}

bool Grid::requireConstant(Rational time) {
  if (!tryChange(constants, commonMeasure(constants, time)))
    return false;
  const std::optional<Rational> ticks = divide(time, guess);
  exact &= ticks && ticks->isWhole();
  return true;
}

bool Grid::requireDivisor(int64_t divisor) {
  return declared || tryChange(fractions, commonMeasure(fractions, {1, divisor}));
}

bool Grid::refine() {
  exact = true;
  const Rational previous = std::exchange(guess, wanted());
  return guess != previous;
}

} // namespace aptc
