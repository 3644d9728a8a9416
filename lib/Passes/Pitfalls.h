#pragma once

#include "aptc/IR/Module.h"
#include "aptc/Support/Diagnostics.h"

/// The parts of the pass `pitfalls` that have files of their own.
namespace aptc {

/// Warns of delays that start again, and of waits that outlast a delay beside them.
void warnOfTimerPitfalls(const Module &module, Diagnostics &diagnostics);

} // namespace aptc
