#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Runtime/Values.h"

namespace aptc::rt {

/// The fused loop of a specification with inputs, taken a step at a time. Members behave as those of Machine do, but
/// know nothing of times after the planned step. Steps must not come after LoopTimeLimit.
class OpenLoop {
public:
  /// Whether the program has inputs, and a loop that can run with these settings.
  static bool applies(const Program &program, std::span<const Word> params, const EngineOptions &options);

  OpenLoop(const Program &program, std::span<const Word> params, const EngineOptions &options);
  ~OpenLoop();

  void observeAll(Observer &observer);
  void start(uint64_t seed);

  Plan plan();
  /// Never if the input cannot be taken.
  Ticks firstTimeFor(const ActionValue &input, Ticks from);
  /// No input can be taken sooner than this, whatever its data.
  Ticks firstTimeForAny();
  /// These return what the observer did, or true. The step must be possible.
  bool takePlanned();
  bool takeInput(const ActionValue &input, Ticks time);

  [[nodiscard]] bool terminated() const;
  [[nodiscard]] Ticks now() const;
  /// Lets the machine go on from the present state.
  void handOver(Machine &machine);

private:
  struct State;
  std::unique_ptr<State> state;
};

} // namespace aptc::rt
