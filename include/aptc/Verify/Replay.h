#pragma once

#include "aptc/Verify/Report.h"

namespace aptc::verify {

/// Follows each run of an exploration as a simulator's `--replay` does, on the tree engine, which shares no rule with
/// the tables. A run that ends stuck gets its explanation from there. `simulator` is called only if there is a run.
///
/// Throws std::logic_error if a run is shown not to fit. One that fits only the grid of an inexact search, or that the
/// replay can neither find nor rule out, gets a remark.
void replayRuns(const Report &report, Exploration &exploration, llvm::function_ref<const rt::Program &()> simulator);

} // namespace aptc::verify
