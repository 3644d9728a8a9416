#pragma once

#include "StepSource.h"
#include "aptc/Runtime/Labels.h"

namespace aptc::rt {

/// A path through a specification that is built move by move and can be taken back.
class Walk {
public:
  /// One of the states that a step may lead to.
  struct Branch {
    StoredStep step;
    Machine state;
  };

  explicit Walk(const RunSetup &setup);

  void start(uint64_t seed);
  [[nodiscard]] uint64_t seed() const { return runSeed; }
  [[nodiscard]] const std::vector<StoredStep> &steps() const { return path; }
  /// The state at the present time, waits included.
  Machine &present() { return places.back().present; }

  /// The different outcomes of a step, at most `limit`; none if it is not possible at `time`. With `components`, only
  /// those of the option that lists them.
  std::vector<Branch> branches(const Label &label, Ticks time, const std::vector<Component> *components, size_t limit);
  /// The step that an option gives when its open data is drawn at random, if it is possible at `time`.
  std::optional<StoredStep> sample(const Option &option, Ticks time);
  /// An index below `count`.
  size_t pick(size_t count) { return dice.below(count); }

  // Each of these is one move.

  void take(Branch branch);
  /// The state must be alive at `time`.
  void waitUntil(Ticks time);
  /// Takes up to `count` steps as the schedule would. If one throws RunError, those before it stay.
  void run(int64_t count);

  /// Takes back the last move. Returns false at the start.
  bool undo();

private:
  struct Place {
    Machine afterStep; ///< Outcomes are found from here, as --replay finds them, which knows of no waits.
    Machine present;
    size_t pathLength = 0;
  };

  std::optional<Branch> scheduled();

  RunSetup setup;
  const Model &model;
  uint64_t runSeed = 0;
  Random dice;
  std::vector<Place> places;
  std::vector<StoredStep> path;
};

} // namespace aptc::rt
