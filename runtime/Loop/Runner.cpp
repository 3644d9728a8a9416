#include "aptc/Runtime/Runner.h"

#include "StepLoop.h"
#include "aptc/Runtime/Choices.h"

namespace aptc::rt {

struct Runner::State {
  const Program &program;
  std::span<const Word> params;
  EngineOptions options;
  std::optional<StepLoop> loop;
  std::optional<Machine> machine; ///< Made when it is first needed.
  bool inLoop = false;
  Observer *observer = nullptr;
  std::optional<std::vector<Index>> observed; ///< Nothing for every step.
  std::vector<Index> monitored;
  std::shared_ptr<const Adversary> adversary;
  std::optional<AdversaryRun> adversaryRun;

  Machine &engine() {
    if (!machine) {
      machine.emplace(program, params, options);
      attach();
    }
    return *machine;
  }

  void attach() {
    if (observer == nullptr)
      return;
    if (machine && observed) {
      std::vector<Index> actions = *observed;
      actions.insert(actions.end(), monitored.begin(), monitored.end());
      machine->observe(*observer, actions);
    } else if (machine) {
      machine->observeAll(*observer);
    }
    if (loop) {
      std::vector<bool> wanted(observed ? program.model.actions.size() + 1 : 0);
      for (const Index action : observed.value_or(std::vector<Index>{}))
        wanted[action] = true;
      loop->observe(*observer, wanted);
    }
  }
};

Runner::Runner(const Program &program, std::span<const Word> params, const EngineOptions &options)
    : state(new State{program, params, options}) {
  if (StepLoop::applies(program, params, options))
    state->loop.emplace(program, params, options);
  else
    state->engine();
  state->inLoop = state->loop.has_value();
}

Runner::~Runner() = default;

void Runner::start(uint64_t seed) {
  state->inLoop = state->loop.has_value();
  try {
    if (state->inLoop)
      state->loop->start(seed);
  } catch (const RunError &) {
    if (!state->loop->failedAhead())
      throw;
    state->loop.reset();
    state->inLoop = false;
  }
  if (!state->inLoop)
    state->engine().start(seed);
  if (state->adversary)
    state->adversaryRun.emplace(*state->adversary, *state->machine);
}

void Runner::observeAll(Observer &observer) {
  state->observer = &observer;
  state->observed.reset();
  state->attach();
}

void Runner::observe(Observer &observer, std::span<const Index> actions) {
  state->observer = &observer;
  state->observed.emplace(actions.begin(), actions.end());
  state->attach();
}

void Runner::setMonitors(void *monitors, std::span<const Index> actions) {
  if (state->loop)
    state->loop->setMonitors(monitors);
  state->monitored.assign(actions.begin(), actions.end());
  state->attach();
}

bool Runner::inStepLoop() const {
  return state->inLoop;
}

void Runner::keepTiesEvenFor(std::span<const Index> actions) {
  if (state->loop && std::ranges::find_first_of(actions, state->loop->plan.hurried) != actions.end())
    keepTiesEven();
}

void Runner::keepTiesEven() {
  if (state->loop)
    state->loop->keepTiesEven();
}

void Runner::follow(std::shared_ptr<const Adversary> adversary) {
  state->adversary = std::move(adversary);
  state->loop.reset();
  state->inLoop = false;
  state->engine();
}

Pause Runner::run(int64_t steps, Ticks until) {
  if (state->adversaryRun)
    return state->adversaryRun->run(steps, until, state->observer);
  if (state->inLoop) {
    const bool endsInTime = until <= LoopTimeLimit;
    try {
      const Pause pause = state->loop->run(steps, std::min(until, LoopTimeLimit));
      if (pause != Pause::Until || (endsInTime && !state->loop->gaveUp()))
        return pause;
    } catch (const RunError &) {
      if (!state->loop->failedToCompare())
        throw;
    }
    steps = state->loop->stepsLeft();
  }
  return machine().run(steps, until);
}

Pause Runner::conclude() {
  if (!state->inLoop || !state->loop->plan.isNetwork)
    return Pause::Until;
  const Pause pause = state->loop->lookBeyondLimit();
  if (!state->loop->gaveUp())
    return pause;
  // Only the tree engine can tell that recursion repeats itself. It may look as far again as the loop has.
  Machine &machine = state->engine();
  state->loop->handOver(machine);
  machine.stopObserving();
  bool isDeadlock = false;
  try {
    const Ticks span = std::min(machine.now() - state->loop->now(), LoopTimeLimit / 2);
    isDeadlock = machine.run(1, machine.now() + span) == Pause::Deadlock;
  } catch (const RunError &) { // NOLINT(bugprone-empty-catch): it lies beyond the limit, so it is not the run's
  }
  state->attach();
  return isDeadlock ? Pause::Deadlock : Pause::Until;
}

Ticks Runner::now() const {
  // The tree engine takes over at a network's last lapse, which is no step.
  const bool loopSteppedLast =
      state->inLoop || (state->loop && state->loop->plan.isNetwork && state->loop->steps() == state->machine->steps());
  return loopSteppedLast ? state->loop->now() : state->machine->now();
}

int64_t Runner::steps() const {
  return state->inLoop ? state->loop->steps() : state->machine->steps();
}

int64_t Runner::stepsAtThisInstant() const {
  return state->inLoop ? state->loop->stepsAtThisInstant() : state->machine->stepsAtThisInstant();
}

void Runner::addActionCounts(std::span<int64_t> counts) const {
  if (state->loop)
    state->loop->addActionCounts(counts);
  if (!state->inLoop)
    state->machine->addActionCounts(counts);
}

Machine &Runner::machine() {
  if (state->inLoop) {
    state->loop->handOver(state->engine());
    state->inLoop = false;
  }
  return *state->machine;
}

} // namespace aptc::rt
