#pragma once

#include "Configuration.h"

#include "aptc/Runtime/Machine.h"

namespace aptc::rt::engine {

/// Recursion that has this many alternatives ahead of it is taken to go on for ever.
inline constexpr int64_t AlternativesAhead = 64;

/// Unfolds ahead to find the steps that lie in the future, and notices when there are none.
class Lookahead {
public:
  explicit Lookahead(Configuration &configuration) : configuration(configuration) {}

  /// Takes the unfoldings due next. `idle`: no step is known to come, not even a later one. `stepsBefore`: a step may
  /// yet be taken before them. Returns false once the state has come round to where it was, so that none ever will.
  bool advance(bool idle, bool stepsBefore = false);
  /// With a step known at `soonest`, unfolds a bounded number of further alternatives. Returns the time up to which
  /// steps may be listed: Never if the recursion came to an end, and otherwise where an endless wait is cut.
  Ticks widen(Ticks soonest);

private:
  Configuration &configuration;
  uint64_t rounds = 0;
  Encoding earlier;
  Encoding present;
};

} // namespace aptc::rt::engine
