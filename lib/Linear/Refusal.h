#pragma once

#include "aptc/Support/Diagnostics.h"

namespace aptc::diag {
#include "aptc/Linear/Diagnostics.def"
} // namespace aptc::diag

namespace aptc::linear {

/// Thrown where a term cannot be brought into linear form. It becomes a diagnostic at the entry to this library.
struct Refusal {
  const DiagnosticKind &kind;
  SourceLoc loc;
  std::string argument;
};

} // namespace aptc::linear
