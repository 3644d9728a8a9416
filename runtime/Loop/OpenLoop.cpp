#include "aptc/Runtime/OpenLoop.h"

#include "StepLoop.h"
#include "aptc/Runtime/LoopQuestions.h"

namespace aptc::rt {

struct OpenLoop::State {
  State(const Program &program, std::span<const Word> params, const EngineOptions &options)
      : stepLoop(program, params, options), code(program.code), loop(*stepLoop.arena.loop) {}

  const Outlook &outlook() {
    if (!known)
      known = outlookOf(code, loop);
    return *known;
  }

  StepLoop stepLoop;
  const AptcProgram &code;
  AptcLoop &loop;
  std::optional<Outlook> known; ///< Until the next step.
};

bool OpenLoop::applies(const Program &program, std::span<const Word> params, const EngineOptions &options) {
  return std::ranges::count(program.model.actions, Direction::Input, &Action::direction) > 0 &&
         StepLoop::applies(program, params, options) && !deserializeLoopPlan(program.model.loopPlan).isNetwork;
}

OpenLoop::OpenLoop(const Program &program, std::span<const Word> params, const EngineOptions &options)
    : state(std::make_unique<State>(program, params, options)) {
  state->stepLoop.keepTiesEven();
}

OpenLoop::~OpenLoop() = default;

void OpenLoop::observeAll(Observer &observer) {
  state->stepLoop.observe(observer, {});
}

void OpenLoop::start(uint64_t seed) {
  state->known.reset();
  state->stepLoop.start(seed);
}

Plan OpenLoop::plan() {
  return state->outlook().plan;
}

Ticks OpenLoop::firstTimeFor(const ActionValue &input, Ticks from) {
  const Outlook &outlook = state->outlook();
  std::ranges::copy(input.data, reinterpret_cast<Word *>(&state->loop + 1) + state->stepLoop.plan.data);
  return firstInputTime(state->code, state->loop, outlook, input.action, from);
}

Ticks OpenLoop::firstTimeForAny() {
  return firstInputTime(state->code, state->loop, state->outlook(), AnyInput, 0);
}

bool OpenLoop::takePlanned() {
  const Ticks time = plan().time;
  state->known.reset();
  state->stepLoop.run(1, time);
  return !state->stepLoop.observerStopped();
}

bool OpenLoop::takeInput(const ActionValue &input, Ticks time) {
  state->known.reset();
  if (!state->stepLoop.takeInput(input.action, input.data, time))
    throw RunError("", "internal error: the process refused an input that it was ready for");
  return !state->stepLoop.observerStopped();
}

bool OpenLoop::terminated() const {
  return state->loop.location == Finished;
}

Ticks OpenLoop::now() const {
  return state->loop.now;
}

void OpenLoop::handOver(Machine &machine) {
  state->stepLoop.handOver(machine);
}

} // namespace aptc::rt
