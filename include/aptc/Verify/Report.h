#pragma once

#include "aptc/Runtime/OutputFile.h"
#include "aptc/Verify/Equivalence.h"
#include "aptc/Verify/Explore.h"

#include <array>

/// Results in words, and as JSON.
namespace aptc::verify {

enum class Method : uint8_t { Ticks, Zones };

/// An exploration, with how it came about.
struct Report {
  const Subject &subject;
  const rt::Model &model; ///< The subject's, but with the tick of a simulator.
  const ExploreOptions &options;
  const Exploration &exploration;
  Method method = Method::Ticks;
  std::optional<sys::Obstacle> noZones; ///< Why zones were wanted but not used.
  bool exact = true;                    ///< It holds for all of the specification's time, and not only for a grid.
  std::string gridLine;                 ///< Empty unless continuous time was searched on a grid.
  std::string caveat;                   ///< Qualifies each claim that something is absent.
  bool minimized = false;               ///< Exploration::graph has been replaced by its quotient.
};

/// One combination of the values that `--set` was given.
struct SweepPoint {
  std::vector<std::pair<std::string, std::string>> settings; ///< Of the params that vary: their names and values.
  size_t index = 0;
  size_t count = 1;
};

/// Whether there is a finding, or a property fails.
bool foundSomething(const Exploration &exploration);
/// Whether nothing was left undecided, other than by `--depth`.
bool isConclusive(const Exploration &exploration);

// These return whole lines.

/// The counts, the findings, the answers, and last the verdict.
std::string describe(const Report &report);
/// The verdict and the bounds, after the params' values.
std::string describeInOneLine(const Report &report, const SweepPoint &point);
/// One object on one line.
std::string describeAsJson(const Report &report, const SweepPoint &point);
/// A headline, the timed trace and the explanation.
std::string describe(const rt::Model &model, const Finding &finding);
/// The trace and the unmatched move. `names` are those of the left and the right process.
std::string describe(const rt::Model &model, const Lts &lts, const Difference &difference,
                     const std::array<std::string, 2> &names, bool timed);

/// Writes the run that matters most, as a simulator records one for its --replay. Returns false if there is none.
bool writeTrace(const rt::Model &model, const Exploration &exploration, rt::ByteSink &sink);

} // namespace aptc::verify
