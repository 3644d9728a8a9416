#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Runtime/Values.h"
#include "aptc/Verify/Budget.h"
#include "aptc/Verify/Lts.h"

namespace aptc::verify {

/// In the order of reporting.
enum class FindingKind : uint8_t {
  Error,     ///< A check in the compiled code failed.
  Forbidden, ///< A step holds a forbidden action.
  Timelock,  ///< A state has no step, and time cannot pass.
  Deadlock,  ///< Time can pass forever, but no step will ever be possible.
  Zeno,      ///< A cycle of steps, in none of whose states time can pass.
};

struct ExploreOptions {
  rt::Index root = 0;
  std::optional<uint64_t> depth; ///< States this many transitions from the start get no successors.
  /// The search ends at the first finding; but if there are forbidden actions, only at one of those.
  std::vector<rt::ActionPattern> forbidden;
  bool findTimelocks = true;
  bool findDeadlocks = true;
  bool findZenoCycles = true;
  bool exhaustive = false;   ///< No finding but an Error ends the search.
  bool keepGraph = false;    ///< Fills Exploration::graph.
  bool splitNetworks = true; ///< Caches the moves of each operand of a top-level `|||`, where that applies.
};

struct TimedStep {
  rt::Ticks time = 0;
  rt::Label label;
  std::vector<rt::Component> components;

  [[nodiscard]] rt::Step view() const { return {time, label.actions, label.data.data(), components}; }
};

struct Finding {
  FindingKind kind = FindingKind::Timelock;
  std::vector<TimedStep> trace; ///< As short as any, counting steps and ticks.
  rt::Ticks time = 0;           ///< At which the trace ends, which may be after its last step.
  size_t cycleSteps = 0;        ///< For Zeno: this many of the last steps can be repeated forever.
  std::string explanation;      ///< Whole lines.
};

/// What happened anywhere in the search, by the model's indices.
struct Reached {
  std::vector<bool> equations;
  std::vector<bool> actions; ///< Also as one half of a communication, or hidden or renamed afterwards.
};

/// Depends on the program and the options alone, unless memory ran out or the user interrupted.
struct Exploration {
  enum class Extent : uint8_t {
    Complete,
    Depth,   ///< Complete up to ExploreOptions::depth, beyond which there is more.
    Stopped, ///< At a finding.
    Limited, ///< For `reason`.
  };

  Extent extent = Extent::Complete;
  std::string reason;
  uint64_t states = 0;
  uint64_t transitions = 0;
  uint64_t depth = 0;
  std::vector<Finding> findings; ///< The first of each kind.
  Reached reached;               ///< If the extent is Complete.
  Lts graph; ///< If asked for, and the extent is Complete or Depth. States are numbered breadth first.
};

/// Searches the state space of one of the program's roots.
Exploration explore(const rt::Program &program, std::span<const rt::Word> params, const ExploreOptions &options,
                    Budget &budget);

} // namespace aptc::verify
