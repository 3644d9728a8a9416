#pragma once

#include "RecordedRun.h"
#include "StepSource.h"
#include "aptc/Runtime/Labels.h"

#include <set>

namespace aptc::rt {

/// One way to find a run of the specification that shows a recorded trace.
class Follower {
public:
  virtual ~Follower() = default;

  /// Takes the next recorded step, or returns nothing if it finds no way to.
  virtual std::optional<StoredStep> follow(const RecordedRun::Record &record) = 0;
  /// Whether, once `time` has come, the run can be at this end. If so, machine() is.
  virtual bool reaches(Plan::Kind end, Ticks time) = 0;
  /// A state that fits the steps followed.
  virtual Machine &machine() = 0;

  /// Set if computing what follows the last step failed: the run ends in this error.
  std::exception_ptr failure;
};

/// Runs the specification again from the seed, which is quick and gives every drawn value, but fits only a trace that
/// this very simulator wrote.
std::unique_ptr<Follower> makeSeededFollower(const RunSetup &setup, uint64_t seed);

/// Follows one run, and corrects its guesses as later steps require. That copes with drawn times and with large
/// systems, but cannot show that a trace does not fit. With `byComponents`, a step must be taken by those that the
/// trace names.
std::unique_ptr<Follower> makeFittedFollower(const RunSetup &setup, const RecordedRun &trace, bool byComponents);

/// Keeps every state that fits the steps so far.
class StateTracker final : public Follower {
public:
  /// With `byComponents`, a step must also be taken by the components that the trace names, which keeps far fewer
  /// states where many components take silent steps.
  StateTracker(const RunSetup &setup, const RecordedRun &trace, uint64_t seed, bool byComponents);

  std::optional<StoredStep> follow(const RecordedRun::Record &record) override;
  bool reaches(Plan::Kind end, Ticks time) override;
  Machine &machine() override { return states.front(); }

  /// What the states could have done instead of that step, or of ending, as indented lines.
  std::string describeAlternatives(const RecordedRun::Record *record);
  /// Why some states that fit may be missing, or nothing if none is.
  [[nodiscard]] const std::string &doubt() const { return missing; }
  /// Whether it has reached its limit on states.
  [[nodiscard]] bool isFull() const { return overflowed; }

private:
  void noteCoverage(const Coverage &coverage);
  std::set<Ticks> silentTimes(Machine &state, Ticks until);
  void takeSilentSteps(Ticks until);

  const Model &model;
  const RecordedRun &trace;
  uint64_t seed;
  bool byComponents;
  int64_t stateLimit;
  int64_t followed = 0;
  std::vector<Machine> states;
  std::string missing;
  bool overflowed = false;
};

} // namespace aptc::rt
