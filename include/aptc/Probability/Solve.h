#pragma once

#include "aptc/Runtime/Adversary.h"
#include "aptc/Semantics/StateSpace.h"

#include <cfloat>

/// The least and the greatest probability of a property, over every adversary.
///
/// `choose` and `draw` are chance. An *adversary* decides all else: which step comes next, with what data, and when. It
/// knows all that has happened, but not what chance will do, and it must let time pass for ever unless the run ends.
namespace aptc::probability {

using namespace semantics;

/// Wider than a double for its range, so that probabilities down to 1e-4900 keep all their digits.
using Real = Probability;

/// Below this, a number may have lost digits.
inline constexpr Real Negligible = LDBL_MIN / LDBL_EPSILON;

/// A number that is known to lie between two others, neither of them negative.
struct Bounds {
  Real low = 0;
  Real high = 0;

  /// How far any number between the two may be from the true one, as a share of that.
  [[nodiscard]] Real error() const { return low == high ? 0 : (high - low) / low; }
  bool operator==(const Bounds &) const = default;
};

struct Extremes {
  Bounds least;
  Bounds greatest;
};

struct Solution {
  Extremes holds;
  Extremes fails; ///< One minus `holds`, but with its own relative error.
  /// In ticks, for `eventually` without `within`. It is infinite unless the action is sure to happen.
  std::optional<Extremes> expectedTime;
  bool timelocks = false;   ///< A run can timelock before the property is decided.
  bool mustFreeze = false;  ///< No adversary is sure to avoid endless steps at one instant.
  bool barsChoices = false; ///< Some choice risks such steps, and is therefore not open to an adversary.
};

struct Answer {
  const Property *property = nullptr;
  uint64_t states = 0;
  std::optional<Solution> solution;
  std::string reason; ///< Why there is no solution, or why its error is more than was asked for.
};

struct SolveOptions {
  Real tolerance = 1e-6L;   ///< The greatest relative error.
  bool wholeStates = false; ///< Runs the tree engine on every state, even if there could be tables.
};

/// Thrown when a run can reach a draw whose outcomes cannot be listed.
struct UnlistedDraw {
  SourceLoc loc;
  std::string variable;
};

/// The property must be a `never` or an `eventually`. Throws UnlistedDraw, and rt::RunError if a run can fail a check
/// before the property is decided.
Answer solve(const Subject &subject, const Property &property, const SolveOptions &options, Budget &budget);

enum class Aim : uint8_t { Worst, Best };

/// The adversary under which a solved property is least or most likely to hold. Where it is then sure to hold and has
/// an expected time, this is the adversary that makes that longest or shortest. Throws Inconclusive, and as
/// `solve` does.
rt::Adversary findAdversary(const Subject &subject, const Simulated &simulated, const Answer &answer, Aim aim,
                            const SolveOptions &options, Budget &budget);

} // namespace aptc::probability
