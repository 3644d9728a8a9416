#pragma once

#include "aptc/IR/Module.h"

namespace aptc {

class Diagnostics;

/// The pass `embed-continuous`, with the declared resolution 1 / ticksPerSlice.
void embedContinuousOnGrid(Module &module, Diagnostics &diagnostics, int64_t ticksPerSlice);

} // namespace aptc
