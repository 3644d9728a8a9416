#pragma once

#include "aptc/Runtime/Statistics.h"

namespace aptc::rt {

/// The greatest ratio of an interval's half-width to what --precision allows it, so at most 1 when all are narrow
/// enough. Infinite while something that is asked for has no interval.
double imprecision(const Options &options, const Statistics &statistics);

/// The same for one interval of a mean latency, in ticks.
double latencyImprecision(const Options &options, const Statistics &statistics, std::optional<Interval> interval);

/// Whether --precision is about latencies alone and no flag ends a run. The first run then ends once it is precise.
bool precisionEndsRun(const Options &options);

} // namespace aptc::rt
