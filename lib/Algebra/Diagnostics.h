#pragma once

#include "aptc/Support/Diagnostics.h"

namespace aptc::diag {
#include "Diagnostics.def"
} // namespace aptc::diag

namespace aptc::algebra {

/// Thrown to abandon normalization. `kind` has at most one placeholder, for `detail`.
struct Refusal {
  const DiagnosticKind *kind = nullptr;
  SourceLoc loc;
  std::string detail;
};

} // namespace aptc::algebra
