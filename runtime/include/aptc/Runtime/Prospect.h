#pragma once

#include "aptc/Runtime/Machine.h"

namespace aptc::rt {

/// What a process with a queue of inputs does next, if no further input arrives.
struct Prospect {
  enum class Kind : uint8_t {
    Step,
    Waiting, ///< Time can pass forever, and only an input that has not arrived can make anything happen.
    Terminated,
    Deadlock,
    Timelock,
  };

  Kind kind = Kind::Terminated;
  /// Of the step. For a timelock, when it is certain: an input may avert it until its last tick is over. Else Never.
  Ticks time = Never;
  bool takesInput = false;
};

/// Out of line, since ties are rare and their arithmetic would be done ahead of the test for one.
[[gnu::noinline]] inline bool inputWinsTie(uint64_t tieSeed) {
  return Random(tieSeed).below(2) != 0;
}

/// Weighs what the process does on its own against the first time at which it can take a queued input, which may be
/// Never. `awaitsInput` is called only if neither is a step. Of two steps at the same time the input goes first if
/// `inputOutranks` says so. Otherwise `tieSeed` decides, so that the run's own random numbers do not depend on when
/// inputs turn up.
[[gnu::always_inline]] inline Prospect prospectOf(Plan own, Ticks inputTime, uint64_t tieSeed, const auto &awaitsInput,
                                                  const auto &inputOutranks) {
  if (own.kind == Plan::Kind::Terminated)
    return {Prospect::Kind::Terminated};
  if (own.kind == Plan::Kind::Step &&
      (own.time == inputTime ? !inputOutranks() && !inputWinsTie(tieSeed) : own.time < inputTime))
    return {Prospect::Kind::Step, own.time};
  if (inputTime != Never)
    return {Prospect::Kind::Step, inputTime, true};
  const bool listening = awaitsInput();
  if (own.kind == Plan::Kind::Timelock)
    return {Prospect::Kind::Timelock, listening ? own.time + 1 : own.time};
  return {listening ? Prospect::Kind::Waiting : Prospect::Kind::Deadlock};
}

} // namespace aptc::rt
