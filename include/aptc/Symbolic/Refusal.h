#pragma once

#include "aptc/Support/Diagnostics.h"

namespace aptc::diag {
#include "aptc/Symbolic/Refusals.def"
} // namespace aptc::diag

namespace aptc {

/// Thrown where a term cannot be brought into linear form. It becomes a diagnostic at the entry to this library.
struct Refusal {
  const DiagnosticKind &kind;
  SourceLoc loc;
  std::string argument;
};

} // namespace aptc
