#pragma once

#include "aptc/IR/Module.h"
#include "aptc/Support/Diagnostics.h"

/// The parts of the pass `pitfalls` that have files of their own.
namespace aptc {

/// Warns of delays that start again, and of waits that outlast a delay beside them.
void warnOfTimerPitfalls(const Module &module, Diagnostics &diagnostics);

/// Channels with one side only, a `hide` that is taken for a scope, and a listener that misses broadcasts.
void warnOfChannelPitfalls(const Module &module, Diagnostics &diagnostics);

} // namespace aptc
