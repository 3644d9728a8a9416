#pragma once

#include "aptc/Support/SourceManager.h"

#include <string>

namespace aptc {

/// A rule in Make's syntax, as C compilers write for -MD -MP: `target` depends on each source that was read from a
/// file. Throws rt::FileError for a name that the syntax cannot hold.
std::string dependencyRule(const std::string &target, const SourceManager &sources);

} // namespace aptc
