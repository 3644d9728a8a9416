#pragma once

#include "aptc/IR/Module.h"

#include <span>

namespace aptc::verify {

/// The constructs that decide what a verdict on some processes is worth.
struct Survey {
  const Term *parallel = nullptr;          ///< Any parallel operator.
  const Term *interleaving = nullptr;      ///< `|||` or `par`, which the paper does not have.
  bool lockstep = false;                   ///< A parallel operator under which both sides act in one step.
  bool chance = false;                     ///< A `choose` or a `draw`.
  const Variable *unboundedDraw = nullptr; ///< One that is drawn from a distribution with infinitely many values.
  /// A step can happen anywhere in an interval, so in continuous time no grid holds every behaviour.
  bool integrates = false;
  /// The greatest number of ticks of which every time is a multiple; 0 if there are no times.
  int64_t commonTicks = 0;
  /// A life may end just before an instant, which a grid tells from ending at the one before only by a point between.
  bool openBounds = false;
};

/// Looks at the given processes, or at `init` if there are none, at all that they call, and at the questions.
Survey survey(const Module &module, std::span<const ProcessId> roots);
/// Looks at `init` and every process.
Survey surveyAll(const Module &module);

} // namespace aptc::verify
