#pragma once

#include "aptc/Support/Diagnostics.h"
#include "aptc/System/System.h"

/// The system as text, which docs/architecture.md describes. Printing what was read gives the same text again.
namespace aptc::sys {

std::string print(const System &system, const SourceManager &sources);

/// Only the start and the locations, without the declarations that it takes to read them back.
std::string printLocations(const System &system, const SourceManager &sources);

/// Whether the file begins as a printed system does.
bool looksLikeSystem(std::string_view text);

/// Reads a file into the empty module of `expressions`. Returns nothing after reporting an error.
std::optional<System> parseSystem(FileId file, const SourceManager &sources, Expressions &expressions,
                                  Diagnostics &diagnostics);

} // namespace aptc::sys
