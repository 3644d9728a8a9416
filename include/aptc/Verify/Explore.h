#pragma once

#include "aptc/Runtime/Values.h"
#include "aptc/Semantics/Budget.h"
#include "aptc/Semantics/Run.h"
#include "aptc/Semantics/Zone.h"
#include "aptc/Verify/Lts.h"

#include <map>

namespace aptc::verify {

enum class FindingKind : uint8_t {
  Error,     ///< A check in the specification failed.
  Forbidden, ///< A step holds a forbidden action.
  Timelock,  ///< No step will ever be possible but inputs, and time cannot pass forever.
  Deadlock,  ///< Time can pass forever, but no step will ever be possible.
  Zeno,      ///< A cycle of steps in none of whose states time can pass; or with no loop, a trap.
};

/// What `--never` names.
struct ForbiddenAction {
  std::string text;
  Pattern pattern; ///< It has no variables.
};

struct ExploreOptions {
  /// The search ends at the first finding. But if there are forbidden actions, properties or bounds, it goes on until
  /// each of those is decided.
  std::vector<ForbiddenAction> forbidden;
  std::vector<const Property *> properties;
  std::vector<const Measure *> bounds; ///< Latencies.
  bool findTimelocks = true;
  bool findDeadlocks = true;
  bool findZenoCycles = true;
  bool exhaustive = false; ///< No finding but an Error ends the search.
  bool fair = false;       ///< A choice that chance makes forever takes each of its branches.

  // Only the search by ticks reads these.
  std::optional<uint64_t> depth; ///< States this many transitions from the start get no successors.
  bool keepGraph = false;        ///< Fills Exploration::graph.
  bool wholeStates = false;      ///< Runs the tree engine on every state, even if there could be tables.
};

struct Finding {
  FindingKind kind = FindingKind::Timelock;
  Run run;
  std::optional<rt::RunError> error; ///< Of an Error.
};

/// How a run fails a property.
enum class Breach : uint8_t {
  Happens,    ///< Its last step holds what must never happen.
  Late,       ///< The time allowed has passed.
  Terminates, ///< These three end with something owed.
  Deadlock,
  Timelock,
  Endless, ///< Its loop, or idling if it has none, lets time pass forever with something owed.
};

struct Counterexample {
  Breach breach = Breach::Happens;
  Run run;
};

struct PropertyVerdict {
  const Property *property = nullptr;
  bool proved = false;
  std::optional<Counterexample> counterexample; ///< With neither, it is undecided.
};

struct Extreme {
  rt::Ticks time = rt::Never; ///< As in a Run, or rt::Never if there is no bound.
  bool attained = false;      ///< Some run has this very latency. Otherwise runs only come as near as one likes.
};

struct Latencies {
  Extreme least;
  Extreme greatest{-1};

  /// Widens the range to take in another.
  void add(const Latencies &other);
};

/// The range of a latency, over the A that get their B.
struct BoundVerdict {
  const Measure *measure = nullptr;
  bool decided = false;
  /// By the value of Measure::by, or under the empty value. It is empty if no A ever gets its B.
  std::map<Value, Latencies> groups;
  std::optional<Run> worst; ///< Unless there is no greatest latency.

  [[nodiscard]] Latencies overall() const;
};

/// Depends on the subject and the options alone, unless memory ran out or the user interrupted.
struct Exploration {
  enum class Extent : uint8_t {
    Complete,
    Depth,   ///< Complete up to ExploreOptions::depth, beyond which there is more.
    Stopped, ///< At a finding.
    Limited, ///< For `reason`.
  };

  Extent extent = Extent::Complete; ///< Of the search for findings.
  std::string reason;               ///< Why the extent is Limited, or why a property or a bound is undecided.
  uint64_t states = 0;
  uint64_t transitions = 0;
  std::vector<Finding> findings; ///< The first of each kind, an Error or a Forbidden one before the others.
  std::vector<PropertyVerdict> properties;
  std::vector<BoundVerdict> bounds;
  Reached reached; ///< If the extent is Complete.
  Lts graph;       ///< If asked for, and the extent is Complete or Depth. States are numbered breadth first.
  /// After a search by ticks: its times were so short, or its components so many, that zones are unlikely to do better.
  bool favoursTicks = false;
};

/// Whether the value of an instant in a label can matter to the results.
bool readsInstantsOfLabels(const ExploreOptions &options);

/// Searches every behaviour on the subject's grid, with a state for each tick.
Exploration exploreTicks(const Subject &subject, const ExploreOptions &options, Budget &budget);

/// Thrown by a search in dense time that has found a run whose steps lie closer together than a simulator's ticks.
struct RunTooFine {};

/// Searches every behaviour by zones, or says why they do not apply. The subject must have a system, and for dense time
/// suit TableOptions::domain.
std::variant<Exploration, sys::Obstacle> exploreZones(const Subject &subject, const ExploreOptions &options,
                                                      TimeDomain domain, Budget &budget);

} // namespace aptc::verify
