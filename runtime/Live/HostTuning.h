#pragma once

#include "aptc/Runtime/LiveOptions.h"

#include <vector>

namespace aptc::rt {

/// Pins the calling thread, raises its priority and locks memory, as the options ask. Returns a warning for each
/// request that the host refuses. Threads started earlier keep their processors and priority.
std::vector<std::string> tuneHost(const LiveOptions &options);

} // namespace aptc::rt
