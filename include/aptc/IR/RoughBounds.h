#pragma once

#include "aptc/IR/Expr.h"

/// Bounds on an integer from its first few operations, for the layers that come before interval analysis.
namespace aptc {

struct RoughBounds {
  __int128 low = INT64_MIN;
  __int128 high = INT64_MAX;
};

RoughBounds roughBounds(const Expr &expr, int depth = 4);

} // namespace aptc
