#pragma once

#include "aptc/System/System.h"

#include <span>

/// What a search must know of a specification before it begins: which grid to take, and what a verdict is worth.
namespace aptc::semantics {

/// The constructs that some processes use.
struct Survey {
  const Term *parallel = nullptr;          ///< Any parallel operator.
  const Term *interleaving = nullptr;      ///< `|||` or `par`, which the paper does not have.
  bool chance = false;                     ///< A `choose` or a `draw`.
  const Variable *unboundedDraw = nullptr; ///< One that is drawn from a distribution with infinitely many values.
  /// A step can happen anywhere in an interval, so in continuous time no grid holds every behaviour.
  bool integrates = false;
  /// A life may end just before an instant, which a grid tells from ending at the one before only by a point between.
  bool openBounds = false;
  bool makesUnits = false; ///< An integer becomes a time while the process runs, so a grid must hold the whole units.
};

/// Looks at the given processes, or at `init` if there are none, at all that they call, and at the questions.
Survey survey(const Module &module, std::span<const ProcessId> roots);
/// For a system that was read from text, which has no terms.
Survey survey(const sys::System &system);

/// Where the times of a module come from. Sums, multiples and remainders keep a common divisor, so only these count.
struct TimeSources {
  int64_t commonTicks = 0;   ///< Every constant is a multiple of so many ticks.
  int64_t divisors = 1;      ///< A common multiple of the constants that a time is divided by.
  int64_t largestFactor = 1; ///< Of the constants that a time is multiplied by.
  bool useEveryTick = false; ///< A real becomes a time, or a time is divided by what is not constant.
};

/// The module must be as the front end or the reader of systems has left it.
TimeSources findTimeSources(const Module &module);

} // namespace aptc::semantics
