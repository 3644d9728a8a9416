#pragma once

#include "aptc/Runtime/Fraction.h"
#include "aptc/Support/Diagnostics.h"
#include "aptc/System/System.h"

/// The system as text, which docs/architecture.md describes. Printing what was read gives the same text again.
namespace aptc::sys {

std::string print(const System &system, const SourceManager &sources);

/// Only the start and the locations, without the declarations that it takes to read them back.
std::string printLocations(const System &system, const SourceManager &sources);

/// Whether the file begins as a printed system does.
bool looksLikeSystem(std::string_view text);

/// How a search wants a system, where that differs from its text.
struct Reading {
  std::optional<rt::Fraction> tick; ///< Every time is converted to this, and must be a multiple of it.
  /// If set, each param becomes a constant: this value in the ticks of the text, or its default where that is empty.
  std::optional<std::vector<Value>> params;
};

/// Reads a file into the empty module of `expressions`. Returns nothing after reporting an error.
std::optional<System> parseSystem(FileId file, const SourceManager &sources, Expressions &expressions,
                                  Diagnostics &diagnostics, const Reading &reading = {});

} // namespace aptc::sys
