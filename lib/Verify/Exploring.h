#pragma once

#include "aptc/Verify/Explore.h"

namespace aptc::verify {

/// A result in which no property and no bound has an answer yet.
Exploration undecided(const ExploreOptions &options);
Finding failureAfter(Run run, const rt::RunError &error);
/// Runs a whole search, and makes a result of a limit or a run-time error that escapes from it.
Exploration exploreSafely(const ExploreOptions &options, const std::function<Exploration()> &search);
/// Runs a part of the search for findings, whose extent becomes Limited if a limit ends it.
void withinLimits(Exploration &result, const std::function<void()> &work);
/// Works on a property or a bound, which stays undecided if a limit ends the work.
void decideWithinLimits(Exploration &result, const std::function<void()> &work);

Reached reachedAtStart(const Subject &subject);

} // namespace aptc::verify
