#pragma once

#include "Progress.h"
#include "Task.h"

#include <functional>

namespace aptc::rt {

/// Takes this shard's runs of a task in virtual time, on a thread for each gauge: all of them, or as many as
/// --precision needs, or those that finish before an interrupt. With a trace there must be one gauge.
Statistics runClosed(Task task, TraceWriter *trace, std::span<Gauge> gauges, Progress &progress);

/// Takes the one run of a task that depends on the outside world. `traceFile` may be null.
Statistics runLive(const Task &task, OutputFile *traceFile);

/// Calls `work` with each number below `count`, at once, and 0 on this thread. Rethrows the first exception.
void inParallel(size_t count, const std::function<void(size_t)> &work);

} // namespace aptc::rt
