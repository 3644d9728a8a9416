#pragma once

#include "Agenda.h"
#include "Configuration.h"
#include "Unifier.h"

#include "aptc/Runtime/Machine.h"

namespace aptc::rt {

namespace engine {

/// The arrays behind a Step.
struct StepBuffer {
  Step fill(const Configuration &configuration, const Move &move, Ticks time);

  std::vector<Index> actions;
  std::vector<Word> data;
  std::vector<Component> components;
};

/// Everything that a copy of a machine gets.
struct Run {
  Run(const Program &program, std::span<const Word> params, const EngineOptions &options);

  void resetCounts();
  void count(const Move &move, Ticks time);

  Configuration configuration;
  Agenda agenda;
  std::span<const Word> params;
  Random random;
  std::optional<Plan> plan;
  Move planned;
  std::vector<int64_t> actionCounts;
  int64_t steps = 0;
  int64_t stepsAtThisInstant = 0;
  Observer *observer = nullptr;
  bool observesAll = false;
  std::vector<bool> observed; ///< By action.
  bool observerStopped = false;
};

} // namespace engine

struct Machine::State : engine::Run {
  using Run::Run;
  explicit State(const Run &run) : Run(run) {}

  [[nodiscard]] const Model &model() const { return configuration.code.model(); }

  /// Shows the observer a move all of whose binders have values, and takes it.
  void take(const engine::Move &move, Ticks time);
  /// Takes one of the steps at `time` that fit the label, from the moves that `eligible` accepts.
  bool takeMatching(const Label &label, const std::vector<bool> *open, bool inputsOnly, Ticks time,
                    engine::FunctionRef<bool(const engine::Configuration &, const engine::Move &)> eligible);

  /// A settled configuration that is unfolded up to `time`. Unfolding further than the schedule has would change the
  /// run, so that is done in a copy, which lasts until the next call.
  engine::Configuration &unfoldedTo(Ticks time);
  /// The same, but null unless the state can idle until `time`, the present or later.
  engine::Configuration *aliveAt(Ticks time);
  /// As unfoldedTo, but a configuration that has nothing to unfold need not be settled.
  engine::Configuration &shapeAt(Ticks time) {
    return configuration.code.traits().unfolds ? unfoldedTo(time) : configuration;
  }
  engine::Configuration &spareCopy();

  engine::StepBuffer buffer;
  std::unique_ptr<engine::Configuration> spare;
  std::unique_ptr<Machine> successor; ///< What visitors are shown.
  /// In that machine, during a visit: the move that led to it, and the chooser of the state that it came from.
  const engine::Move *visited = nullptr;
  engine::Chooser *visitedBy = nullptr;
  std::vector<Index> involved;
  std::vector<Index> entered;
};

} // namespace aptc::rt
