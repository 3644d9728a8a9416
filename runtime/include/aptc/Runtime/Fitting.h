#pragma once

#include "aptc/Runtime/Machine.h"

#include <exception>

/// Finds a run of a specification that shows a recorded trace, whatever chose the branches and drew the values.
namespace aptc::rt {

struct TracedStep {
  Ticks time = 0;
  const Label *label = nullptr;
  /// Null if any may take it. Components whose names are spelt alike count as the same.
  const std::vector<Component> *components = nullptr;
};

struct FitRequest {
  std::vector<TracedStep> steps;
  bool omitsSilentSteps = false; ///< The run may take silent steps that are not among `steps`.
  std::optional<Plan::Kind> end; ///< What the run must come to after them, at `endTime` or later.
  Ticks endTime = 0;
  bool endsInError = false;      ///< What follows the last step may fail.
  std::function<bool()> stopped; ///< Asked now and then. Once it returns true, the search gives up.
};

/// A run that was found is one of the specification, but a run that was not found may still exist.
struct Fit {
  size_t steps = 0; ///< How many of the traced steps it shows.
  bool reachesEnd = false;
  std::vector<Component> components; ///< Those of each step in turn.
  std::vector<size_t> componentEnds; ///< For each step, where its components end.
  std::exception_ptr failure;        ///< Set if what follows the last step fails.
  std::optional<Machine> state;      ///< After the last step that it shows, or the one before a failure.
};

Fit fitTrace(const Program &program, std::span<const Word> params, const EngineOptions &options,
             const FitRequest &request);

} // namespace aptc::rt
