#pragma once

#include "aptc/Runtime/Histogram.h"
#include "aptc/Runtime/Intervals.h"

namespace aptc::rt {

struct Json;

/// A latency as version 1 of the statistics stores it. No simulator writes these any longer, but they still merge, to
/// the figures that they always gave: Student's interval over the runs, or with fewer than ten over their batches.
struct FirstLatency {
  /// Totals over groups of samples.
  struct Groups {
    int64_t count = 0;
    WideSum sumSquares;
    WideSum products; ///< Of each group's sum and its number of samples.
    WideSum countSquares;
  };

  std::string name; ///< `A,B`.
  Histogram ticks;
  int64_t unpaired = 0;
  Groups overRuns;
  Groups overBatches;
  int64_t batchedRuns = 0;

  /// From a member of the field `latency`. Throws ParseError.
  static FirstLatency read(const Json &member);
  /// The JSON of that member's field `exact`.
  [[nodiscard]] std::string exactPart() const;

  /// Throws ParseError if a count overflows.
  void merge(const FirstLatency &other);
  /// In ticks.
  [[nodiscard]] Interval meanInterval() const;
};

} // namespace aptc::rt
