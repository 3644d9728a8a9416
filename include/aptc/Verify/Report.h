#pragma once

#include "aptc/Runtime/OutputFile.h"
#include "aptc/Verify/Equivalence.h"
#include "aptc/Verify/Explore.h"

#include <array>

/// Results in words. Each function returns whole lines.
namespace aptc::verify {

/// A headline, the timed trace and the explanation.
std::string describe(const rt::Model &model, const Finding &finding);

/// The equations and actions that nothing reached; empty if there are none.
std::string describeUnreached(const rt::Model &model, const Reached &reached);

/// What the search showed, and no more than that. `caveat` qualifies a claim that something is absent.
std::string describeVerdict(const ExploreOptions &options, const Exploration &exploration, const std::string &caveat);

/// The trace and the unmatched move. `names` are those of the left and the right process.
std::string describe(const rt::Model &model, const Lts &lts, const Difference &difference,
                     const std::array<std::string, 2> &names, bool timed);

/// As a simulator records a run, for its --replay.
void writeTrace(const rt::Model &model, const Finding &finding, rt::ByteSink &sink);

} // namespace aptc::verify
