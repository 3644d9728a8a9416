#include "Grid.h"

#include "Limits.h"

#include <utility>

namespace aptc {

std::optional<Fraction> Grid::computeTick() const {
  if (declared || given)
    return commonMeasure(declared ? *declared : *given, constants);
  const std::optional<Fraction> tick = commonMeasure(DefaultTick, constants);
  return tick ? commonMeasure(*tick, fractions) : tick;
}

template <typename Field>
bool Grid::tryChange(Field &field, std::optional<Fraction> value) {
  if (!value || field == *value)
    return value.has_value();
  const Field before = std::exchange(field, *value);
  const std::optional<Fraction> tick = computeTick();
  const bool fits = tick && tick->denominator <= limits::TicksPerUnit;
  if (!fits)
    field = before;
  return fits;
}

bool Grid::declare(Fraction resolution) {
  return tryChange(declared, resolution);
}

bool Grid::requireConstant(Fraction time) {
  if (!tryChange(constants, commonMeasure(constants, time)))
    return false;
  const std::optional<Fraction> ticks = divide(time, guess);
  exact &= ticks && ticks->isWhole();
  return true;
}

bool Grid::requireDivisor(int64_t divisor) {
  return declared || given || tryChange(fractions, commonMeasure(fractions, {1, divisor}));
}

bool Grid::refine() {
  exact = true;
  const Fraction previous = std::exchange(guess, wanted());
  return guess != previous;
}

} // namespace aptc
