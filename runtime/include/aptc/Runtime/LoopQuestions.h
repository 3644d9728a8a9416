#pragma once

#include "aptc/Runtime/Loop.h"
#include "aptc/Runtime/Machine.h"

#include <algorithm>
#include <utility>

/// What a reactor needs to know of a fused loop before it decides on a step. The loop must have been generated for a
/// specification with inputs or for a library, and must keep its ties even.
namespace aptc::rt {

/// What the loop would do next without inputs.
struct Outlook {
  Plan plan;
  Ticks lastInput = -1; ///< No input can be taken after this, because the planned step or the state's end comes first.
};

/// Takes no step. The answer stands until one is taken.
[[gnu::always_inline]] inline Outlook outlookOf(const AptcProgram &code, AptcLoop &loop) {
  if (loop.location == Finished)
    return {{Plan::Kind::Terminated, loop.now}};
  const int64_t budget = std::exchange(loop.budget, 1);
  loop.limit = -1;
  code.stepLoop(&loop);
  loop.budget = budget;
  if (loop.deadline < loop.nextStep)
    return {{Plan::Kind::Timelock, std::max(loop.deadline, loop.now)}, loop.deadline};
  if (loop.nextStep == Never)
    return {{Plan::Kind::Deadlock, loop.now}, Never};
  return {{Plan::Kind::Step, loop.nextStep}, loop.nextStep};
}

/// Stands for an action in LoopRequest::AskInput. The answer is the time that was asked about if priority lets that
/// input go before every step that the process can take on its own then, and otherwise Never. The caller knows that the
/// input can be taken at that time, and that the process has such a step.
constexpr Index precedenceOf(Index action) {
  return static_cast<Index>(AnyInput - 1 - action);
}

/// Makes a request about an input whose data is in place, and returns the time that the loop answers with.
inline Ticks requestInput(const AptcProgram &code, AptcLoop &loop, LoopRequest request, int64_t action, Ticks time) {
  loop.request = request;
  loop.input = action;
  loop.inputTime = std::max(time, loop.now);
  code.stepLoop(&loop);
  loop.request = LoopRequest::Run;
  return loop.nextStep;
}

/// The first time from `from` on at which the loop can take the input, or Never if `outlook` leaves no time for it.
inline Ticks firstInputTime(const AptcProgram &code, AptcLoop &loop, const Outlook &outlook, int64_t action,
                            Ticks from) {
  if (std::max(from, loop.now) > outlook.lastInput)
    return Never;
  // The loop's sums are unchecked beyond its limit. An input that arrives there ends the run in the loop.
  const Ticks time = from > LoopTimeLimit ? from : requestInput(code, loop, LoopRequest::AskInput, action, from);
  return time <= outlook.lastInput ? time : Never;
}

} // namespace aptc::rt
