#pragma once

#include "aptc/Support/Diagnostics.h"

namespace aptc {

/// The heading, the source line and a caret, and the same for each note.
std::string renderText(const Diagnostic &diagnostic, const SourceManager &sources, bool color);
/// One object on one line.
std::string renderJson(const Diagnostic &diagnostic, const SourceManager &sources);

} // namespace aptc
