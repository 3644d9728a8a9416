#pragma once

#include "aptc/Support/Diagnostics.h"

/// What every way of showing a diagnostic has in common.
namespace aptc {

/// The name that users see, such as `unknown-name`.
std::string diagnosticId(const DiagnosticKind &kind);

/// The diagnostic's range, or else the word at its location, which must be valid.
SourceRange underlinedRange(const Diagnostic &diagnostic, const SourceManager &sources);

} // namespace aptc
