#pragma once

#include "aptc/Runtime/Program.h"
#include "aptc/Runtime/Step.h"

#include <memory>

namespace aptc::rt {

struct Adversary;
class Machine;

/// Runs a closed specification in virtual time: in its generated step loop where that applies, and otherwise on the
/// tree engine. The run depends on the seed alone, not on what is observed or on how it is cut into calls.
class Runner {
public:
  /// `params` holds Model::paramWords words and must outlive the runner.
  Runner(const Program &program, std::span<const Word> params, const EngineOptions &options);
  ~Runner();

  /// Begins a run at time 0. Cheap enough to call for each of millions of runs. Throws RunError.
  void start(uint64_t seed);

  /// The observer sees every step, or at least those that hold one of `actions`. Lasts across runs.
  void observeAll(Observer &observer);
  void observe(Observer &observer, std::span<const Index> actions);
  /// Sets AptcLoop::monitors, to which a step loop then reports. The tree engine has no monitors, so it shows the steps
  /// that hold one of `actions` to the observer, of which there must be one. Lasts across runs.
  void setMonitors(void *monitors, std::span<const Index> actions);
  /// Whether the steps now come from a step loop.
  [[nodiscard]] bool inStepLoop() const;
  /// As StepLoop::keepTiesEven. A seed may then give another run.
  void keepTiesEven();
  /// The same, but only if the loop could otherwise fix the order of a step with one of these actions.
  void keepTiesEvenFor(std::span<const Index> actions);
  /// Lets an adversary decide in place of the schedule, on the tree engine. Call it before the first run.
  void follow(std::shared_ptr<const Adversary> adversary);

  /// Takes up to `steps` steps, none after `until` (Never for no limit). A run that paused with Until is over. Throws
  /// RunError, after which the accessors still describe the steps taken.
  Pause run(int64_t steps, Ticks until);
  /// After Pause::Until: gives Pause::Deadlock if no step would have come after the limit either, and else
  /// Pause::Until. Only the accessors and, after a deadlock, `machine` can be used afterwards.
  Pause conclude();

  [[nodiscard]] Ticks now() const; ///< The time of the last step.
  [[nodiscard]] int64_t steps() const;
  [[nodiscard]] int64_t stepsAtThisInstant() const;
  /// Adds how often each action occurred in this run to `counts`, which has an entry for each action.
  void addActionCounts(std::span<int64_t> counts) const;

  /// The present state on the tree engine, for reports. The run continues there if it continues at all.
  Machine &machine();

private:
  struct State;
  std::unique_ptr<State> state;
};

} // namespace aptc::rt
