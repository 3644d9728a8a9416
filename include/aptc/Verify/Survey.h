#pragma once

#include "aptc/IR/Module.h"

#include <span>

namespace aptc::verify {

/// The constructs that decide what a verdict on some processes is worth.
struct Survey {
  const Term *parallel = nullptr;     ///< Any parallel operator.
  const Term *interleaving = nullptr; ///< `|||` or `par`, which the paper does not have.
  /// A step can happen anywhere in an interval, so in continuous time no grid holds every behaviour.
  bool integrates = false;
  /// The greatest number of ticks of which every time is a multiple; 0 if there are no times.
  int64_t commonTicks = 0;
  /// A life may end just before an instant, which a grid tells from ending at the one before only by a point between.
  bool openBounds = false;
};

/// Looks at the given processes, or at `init` if there are none, and at all that they call.
Survey survey(const Module &module, std::span<const ProcessId> roots);

} // namespace aptc::verify
