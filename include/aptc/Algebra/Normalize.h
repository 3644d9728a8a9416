#pragma once

#include "aptc/IR/Module.h"

#include <optional>

namespace aptc {

class Diagnostics;

struct NormalizeOptions {
  static constexpr int64_t DefaultMaxSize = 1'000'000;

  /// The most operators that the terms may hold, the intermediate ones and the printed derivation included.
  int64_t maxSize = DefaultMaxSize;
  bool explain = false; ///< Print the derivation too.
  bool latex = false;   ///< Print in the paper's notation instead of as a specification.
};

/// Rewrites `init` to a basic term or, if it reaches recursion, to linear equations for each sequential component.
/// The module must have passed the guardedness check. Its `init` and equations are replaced by the result, which is
/// also returned as text. Returns nothing after reporting an error. Call it under runOnLargeStack.
std::optional<std::string> normalize(Module &module, const NormalizeOptions &options, Diagnostics &diagnostics);

} // namespace aptc
