#pragma once

#include "NameLog.h"

namespace aptc {

/// Takes the tokens out of the tree. After errors, it guesses at the names that the checker did not reach.
xref::Index buildIndex(ast::Tree &tree, const NameLog &log, const SourceManager &sources, bool hadErrors);

// The two halves of guessing, in Guess.cpp. Each goes only by the tokens around a name.

/// The definitions at the tokens for which `isKnown` is false. The index needs only its tokens and statements.
std::vector<xref::Definition> guessDefinitions(const xref::Index &index, const std::vector<bool> &isKnown,
                                               const SourceManager &sources);
/// Adds occurrences for the names that have none, and gives types to variables that lack them where it can.
void guessUses(xref::Index &index, const SourceManager &sources);

} // namespace aptc
