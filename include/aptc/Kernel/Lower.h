#pragma once

#include "aptc/Kernel/Kernel.h"

#include <span>

namespace aptc::linear {

/// Fills the kernel with all that `roots` can reach, or `init` if there are none. The module holds no theta or `<|`.
void lowerToKernel(Kernel &kernel, std::span<const ProcessId> roots);

/// Sets Node::recurs throughout.
void markTimeGuardedCalls(Kernel &kernel);

} // namespace aptc::linear
