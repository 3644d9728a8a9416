#pragma once

#include "aptc/Runtime/Labels.h"
#include "aptc/Runtime/Prospect.h"
#include "aptc/Runtime/Runner.h"

#include <exception>
#include <utility>

namespace aptc::rt::capi {

/// Runs a specification without inputs on any kind of loop. Nothing from outside can change its next step, so the way
/// to learn when that comes is to take it, and to hold it back until its time. Members behave as those of Reactor do.
class LookAhead {
public:
  LookAhead(const Program &program, std::span<const Word> params, const EngineOptions &options)
      : held(program.model), runner(program, params, options) {
    runner.observeAll(held);
    runner.keepTiesEven();
  }

  void start(uint64_t seed) { runner.start(seed); }

  Prospect prospect() {
    if (!held.step && !end)
      runOn();
    return held.step ? Prospect{Prospect::Kind::Step, held.step->time} : end.value_or(Prospect{});
  }

  /// Puts the step in `taken`, and then throws if what follows it cannot be computed.
  void step(std::optional<StoredStep> &taken) {
    present = prospect().time;
    taken = std::exchange(held.step, std::nullopt);
    if (failure)
      std::rethrow_exception(failure);
  }

  [[nodiscard]] Ticks now() const { return present; }
  Machine &machine() { return runner.machine(); }

private:
  void runOn() {
    try {
      const Pause pause = runner.run(1, Never);
      if (pause == Pause::Terminated)
        end = {Prospect::Kind::Terminated};
      else if (pause == Pause::Deadlock)
        end = {Prospect::Kind::Deadlock};
      else if (pause == Pause::Timelock)
        end = {Prospect::Kind::Timelock, runner.machine().plan().time};
    } catch (const RunError &) {
      if (!held.step)
        throw;
      failure = std::current_exception();
    }
  }

  LastStep held;
  Runner runner;
  Ticks present = 0;
  std::optional<Prospect> end;
  std::exception_ptr failure;
};

} // namespace aptc::rt::capi
