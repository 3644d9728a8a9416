#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Semantics/Subject.h"

/// What a search can tell of the paths that it has taken.
namespace aptc::semantics {

struct TimedStep {
  rt::Ticks time = 0;
  rt::Label label;
  std::vector<rt::Component> components;

  [[nodiscard]] rt::Step view() const { return {time, label.actions, label.data.data(), components}; }
};

/// A run of the specification, from its start. Its times count the ticks of a simulator, also in the data of its steps.
struct Run {
  std::vector<TimedStep> steps;
  rt::Ticks time = 0;      ///< At which it ends, which may be after its last step.
  bool endsShort = false;  ///< Time can come as near to the tick after `time` as one likes, but cannot reach it.
  size_t loopSteps = 0;    ///< This many of the last steps can be repeated forever.
  std::string explanation; ///< Whole lines about its last state.
  std::string remark;      ///< Why a simulator may not replay it, or nothing.
  /// If it is about an A that waits for its B: the index of the step that holds that A.
  std::optional<size_t> trigger;
};

/// The step of a run for the label of a search, whose times count the subject's ticks and whose instants count from the
/// step. `time` is a simulator's.
TimedStep stepAt(const Subject &subject, rt::Label label, rt::Ticks time);

/// What happened anywhere in a search, by the model's indices.
struct Reached {
  std::vector<bool> equations;
  std::vector<bool> actions; ///< Also as one half of a communication, or hidden or renamed afterwards.
};

} // namespace aptc::semantics
