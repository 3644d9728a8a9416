#pragma once

#include "Ast.h"
#include "aptc/Support/Diagnostics.h"

namespace aptc {

/// Warns, in `file`, of encapsulated actions that have no partner and of communications that can never happen. The
/// tree has been checked without errors.
void warnOfImpossibleActions(const ast::Tree &tree, FileId file, Diagnostics &diagnostics);

} // namespace aptc
