#include "SearchGrid.h"

#include "aptc/Runtime/Values.h"

#include <fmt/core.h>

#include <numeric>

namespace aptc {
namespace {

/// The ticks in a grain of dense time. It is a prime, so that a quotient is a whole number of ticks only if it is one
/// of grains; and large, so that no share of a grain is mistaken for the few ticks that stand for a strict bound.
constexpr int64_t DenseTicks = 65'537;
constexpr int64_t LargestDenseFactor = 4'000;

/// The least number above 1 that passes, up to `most`.
template <typename Test>
int64_t leastThat(int64_t most, const Test &passes) {
  int64_t number = 2;
  while (number < most && !passes(number))
    ++number;
  return std::min(number, most);
}

} // namespace

SearchGrid::SearchGrid(const Module &module, const semantics::Survey &survey, bool resolutionGiven)
    : timing(module.timing), survey(survey), sources(semantics::findTimeSources(module)),
      resolutionGiven(resolutionGiven), finest(timing.discrete || timing.resolutionDeclared || sources.useEveryTick) {
  if (survey.makesUnits)
    sources.commonTicks = std::gcd(sources.commonTicks, timing.tickDenominator);
}

void SearchGrid::choose(semantics::TimeDomain wanted) {
  const bool wantsDense = wanted == semantics::TimeDomain::Dense && survey.integrates;
  // A grid with points between the constants has the whole units too.
  const bool holdsUnit = sources.commonTicks == 0 || (survey.integrates && !wantsDense);
  int64_t length = finest ? 1 : std::gcd(sources.commonTicks, holdsUnit ? timing.tickDenominator : 0);
  for (int round = 0; round < refinements; ++round)
    length /= std::gcd(length, sources.divisors);

  // A point between any two at which something changes tells "before 1" from "until 0", and lies in (0, 1). If steps
  // can happen there, a simulator must have that point. If not, no quotient may fall on it.
  int64_t parts = 1;
  const bool dense =
      wantsDense && length > 1 && sources.divisors % DenseTicks != 0 && sources.largestFactor <= LargestDenseFactor;
  if (wantsDense)
    parts = dense ? DenseTicks : length;
  else if (survey.integrates)
    parts = leastThat(length, [&](int64_t each) { return length % each == 0; });
  else if (survey.openBounds)
    parts = leastThat(length, [&](int64_t each) { return std::gcd(sources.divisors, each) == 1; });
  domain = dense ? semantics::TimeDomain::Dense : semantics::TimeDomain::Grid;
  grain = !dense && parts == length ? semantics::Grain() : semantics::Grain{parts, length};
}

bool SearchGrid::refine() {
  ++refinements;
  return std::gcd(grain.simulatorTicks, sources.divisors) > 1;
}

rt::Fraction SearchGrid::tick() const {
  return rt::Fraction(Wide{timing.tickNumerator} * grain.simulatorTicks, Wide{timing.tickDenominator} * grain.ticks);
}

bool SearchGrid::isExact() const {
  if (!resolutionGiven)
    return timing.discrete || timing.resolutionDeclared || !survey.integrates;
  const bool hasPointsBetween = sources.commonTicks != 1 && sources.divisors == 1;
  return !survey.integrates && !sources.useEveryTick && (!survey.openBounds || hasPointsBetween);
}

std::string SearchGrid::spellTick() const {
  return rt::spellTime(rt::Tick{static_cast<int64_t>(tick().numerator), static_cast<int64_t>(tick().denominator)}, 1);
}

std::string SearchGrid::line() const {
  const char *origin = timing.resolutionDeclared ? "as declared"
                       : survey.integrates ? "times between its points are not searched; --resolution sets another"
                                           : "exact for this specification";
  return timing.discrete ? "" : fmt::format("grid: {} ({})\n", spellTick(), origin);
}

std::string SearchGrid::caveat() const {
  return !timing.discrete && (survey.integrates || !isExact()) ? " on the grid of " + spellTick() : "";
}

} // namespace aptc
