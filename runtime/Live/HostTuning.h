#pragma once

#include "aptc/Runtime/LiveOptions.h"

#include <optional>
#include <vector>

namespace aptc::rt {

/// Pins the calling thread, raises its priority and locks memory, as the options ask. Returns a warning for each
/// request that the host refuses. Threads started earlier keep their processors and priority.
std::vector<std::string> tuneHost(const LiveOptions &options);

/// The share of a processor that the kernel lets the calling thread use, if it has real-time priority and there is a
/// limit on that.
std::optional<double> realTimeLimit();

} // namespace aptc::rt
