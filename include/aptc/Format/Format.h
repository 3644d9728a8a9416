#pragma once

#include "aptc/Support/Diagnostics.h"

#include <optional>

namespace aptc::format {

/// The bytes of a file, laid out in the one style that docs/editors.md describes. Only the space between tokens and
/// comments changes, and the file keeps its encoding and its kind of line end. Returns nothing after reporting why the
/// file cannot be formatted. Call it under runOnLargeStack.
std::optional<std::string> formatFile(const std::string &name, std::string_view bytes, SourceManager &sources,
                                      Diagnostics &diagnostics);

} // namespace aptc::format
