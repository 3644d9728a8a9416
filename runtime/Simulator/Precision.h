#pragma once

#include "Meter.h"
#include "aptc/Runtime/Options.h"
#include "aptc/Runtime/Statistics.h"

#include <deque>

namespace aptc::rt {

/// The greatest ratio of an interval's reach to what --precision allows it, so at most 1 when sampling can stop. It is
/// more while an interval is not firm, and infinite while something that is asked for has none.
double imprecision(const Options &options, const Statistics &statistics);

/// Whether --precision is about means and rates alone, and no flag ends a run. The first run then ends once it is
/// precise.
bool precisionEndsRun(const Options &options);

/// Decides when that run has gone far enough.
class RunPrecision {
public:
  /// `statistics` gives the names and units of the meters.
  RunPrecision(const Options &options, const Statistics &statistics, const std::deque<Meter> &meters)
      : options(options), statistics(statistics), meters(meters), histories(meters.size()) {}

  /// Looks at the batches so far. Returns true if every mean is precise, or shows no sign of ever becoming so.
  bool isOver(int64_t steps);

private:
  struct History {
    int64_t count = 0;
    int fruitlessLooks = 0; ///< In a row, at which the mean was drifting or had no new occurrence.
  };

  const Options &options;
  const Statistics &statistics;
  const std::deque<Meter> &meters;
  std::vector<History> histories;
};

} // namespace aptc::rt
