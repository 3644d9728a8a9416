#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Runtime/Values.h"
#include "aptc/Verify/Budget.h"
#include "aptc/Verify/Lts.h"
#include "aptc/Verify/Subject.h"

#include <map>

namespace aptc::verify {

enum class FindingKind : uint8_t {
  Error,     ///< A check in the specification failed.
  Forbidden, ///< A step holds a forbidden action.
  Timelock,  ///< No step will ever be possible, and time cannot pass forever.
  Deadlock,  ///< Time can pass forever, but no step will ever be possible.
  Zeno,      ///< A cycle of steps, in none of whose states time can pass.
};

struct ExploreOptions {
  /// The search ends at the first finding. But if there are forbidden actions, properties or bounds, it goes on until
  /// each of those is decided.
  std::vector<rt::ActionPattern> forbidden;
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

struct TimedStep {
  rt::Ticks time = 0;
  rt::Label label;
  std::vector<rt::Component> components;

  [[nodiscard]] rt::Step view() const { return {time, label.actions, label.data.data(), components}; }
};

/// A run of the specification, from its start.
struct Run {
  std::vector<TimedStep> steps;
  rt::Ticks time = 0;      ///< At which it ends, which may be after its last step.
  size_t loopSteps = 0;    ///< This many of the last steps can be repeated forever.
  std::string explanation; ///< Whole lines about its last state.
  /// If it is about an A that waits for its B: the index of the step that holds that A.
  std::optional<size_t> trigger;
};

struct Finding {
  FindingKind kind = FindingKind::Timelock;
  Run run;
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
  rt::Ticks time = rt::Never; ///< rt::Never if there is no bound.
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

/// What happened anywhere in the search, by the model's indices.
struct Reached {
  std::vector<bool> equations;
  std::vector<bool> actions; ///< Also as one half of a communication, or hidden or renamed afterwards.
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

/// Searches every behaviour on the subject's grid, with a state for each tick.
Exploration exploreTicks(const Subject &subject, const ExploreOptions &options, Budget &budget);

/// Searches every behaviour by zones, or says why they do not apply. The subject must have a system. With a `grain`,
/// its times are all multiples of so many ticks and the search is in dense time; without one it is on the subject's
/// grid.
std::variant<Exploration, sys::Obstacle> exploreZones(const Subject &subject, const ExploreOptions &options,
                                                      std::optional<int64_t> grain, Budget &budget);

} // namespace aptc::verify
