#pragma once

#include "Emitter.h"

namespace aptc::codegen {

/// Shows one step of a step loop to the specification's measures and properties. `shown` holds the step's actions as a
/// trace has them, and the variables that their arguments read are bound. `monitors` is the value of
/// AptcLoop::monitors, and nothing happens while that is null.
void emitMonitors(Emitter &emitter, std::span<const ActionUse> shown, Value *time, Value *monitors);

/// Describes the measures and properties in the model, and appends the functions that the description refers to.
void emitQuestions(Unit &unit, std::vector<llvm::Function *> &functions);

} // namespace aptc::codegen
