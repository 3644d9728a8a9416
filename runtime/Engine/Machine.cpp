// Starting and running a machine.

#include "Broadcast.h"
#include "MachineState.h"
#include "Precedence.h"
#include "Scheduler.h"

namespace aptc::rt {

using namespace engine;

Step StepBuffer::fill(const Configuration &configuration, const Move &move, Ticks time) {
  actions.clear();
  data.clear();
  components.clear();
  for (const Event &event : move.events) {
    actions.push_back(event.action);
    const Word *words = move.words.data() + event.data;
    data.insert(data.end(), words, words + configuration.code.model().actions[event.action].width);
  }
  for (const Part &part : move.parts)
    components.push_back(configuration.tree[part.leaf].component);
  return {time, actions, data.data(), components};
}

Run::Run(const Program &program, std::span<const Word> params, const EngineOptions &options)
    : configuration(program, params, options), params(params), actionCounts(program.model.actions.size()) {}

void Run::resetCounts() {
  std::fill(actionCounts.begin(), actionCounts.end(), 0);
  steps = stepsAtThisInstant = 0;
  observerStopped = false;
  plan.reset();
  agenda.clear();
}

void Run::count(const Move &move, Ticks time) {
  for (const Event &event : move.events)
    ++actionCounts[event.action];
  ++steps;
  stepsAtThisInstant = time == configuration.now ? stepsAtThisInstant + 1 : 1;
  configuration.now = time;
  agenda.resumeAt.reset();
  plan.reset();
}

void Machine::State::take(const Move &move, Ticks time) {
  count(move, time);
  const auto isObserved = [&](const Event &event) { return observed[event.action]; };
  observerStopped = false;
  if (observer && (observesAll || std::any_of(move.events.begin(), move.events.end(), isObserved)))
    observerStopped = !observer->onStep(buffer.fill(configuration, move, time));
  configuration.apply(move, time);
}

Configuration &Machine::State::spareCopy() {
  configuration.settle();
  if (spare)
    *spare = configuration;
  else
    spare = std::make_unique<Configuration>(configuration);
  return *spare;
}

Configuration &Machine::State::unfoldedTo(Ticks time) {
  configuration.settle();
  if (configuration.nextUnfolding() == Never || configuration.nextUnfolding() > time)
    return configuration;
  Configuration &copy = spareCopy();
  copy.skipTo(time);
  copy.unfoldUntil(time);
  return copy;
}

Configuration *Machine::State::aliveAt(Ticks time) {
  configuration.settle();
  if (!configuration.code.traits().urgency) {
    Configuration &unfolded = unfoldedTo(time);
    return unfolded.life() >= time ? &unfolded : nullptr;
  }
  // An alternative that dies on the way may have an urgent step, so each stretch is examined before the next is built.
  Configuration *present = &configuration;
  for (Ticks from = configuration.now;;) {
    const Ticks unfolding = present->nextUnfolding();
    if (firstUrgentTime(*present, {from, std::min(unfolding, time) - 1}) != Never)
      return nullptr;
    if (unfolding == Never || unfolding > time)
      return present->life() >= time ? present : nullptr;
    if (present == &configuration)
      present = &spareCopy();
    from = unfolding;
    present->skipTo(from);
    present->unfoldUntil(from);
  }
}

Machine engine::machineAt(const Configuration &configuration, std::span<const Word> params) {
  Machine machine(configuration.code.program(), params, configuration.code.options());
  machine.state->configuration.copyTree(configuration);
  machine.state->configuration.tree.unshare();
  return machine;
}

Machine::Machine(const Program &program, std::span<const Word> params, const EngineOptions &options)
    : state(std::make_unique<State>(program, params, options)) {}

Machine::Machine(const Machine &other) : state(std::make_unique<State>(static_cast<const Run &>(*other.state))) {
  state->configuration.tree.unshare();
}

Machine &Machine::operator=(const Machine &other) {
  if (this != &other)
    *this = Machine(other);
  return *this;
}

Machine::Machine(Machine &&other) noexcept = default;
Machine &Machine::operator=(Machine &&other) noexcept = default;
Machine::~Machine() = default;

void Machine::start(uint64_t seed, Index root) {
  beginState();
  state->configuration.code.call(state->model().roots[root].function, 0, nullptr);
  adopt(0, Random(seed));
}

AptcContext &Machine::beginState() {
  state->resetCounts();
  return state->configuration.beginState();
}

void Machine::adopt(Ticks now, const Random &random, int64_t steps, int64_t stepsAtThisInstant) {
  state->configuration.endState(now);
  state->random = random;
  state->steps = steps;
  state->stepsAtThisInstant = stepsAtThisInstant;
}

void Machine::observeAll(Observer &observer) {
  state->observer = &observer;
  state->observesAll = true;
}

void Machine::observe(Observer &observer, std::span<const Index> actions) {
  state->observer = &observer;
  state->observesAll = false;
  state->observed.assign(state->model().actions.size(), false);
  for (const Index action : actions)
    state->observed[action] = true;
}

void Machine::stopObserving() noexcept {
  state->observer = nullptr;
}

Pause Machine::run(int64_t steps, Ticks until) {
  State &run = *state;
  for (; steps > 0 && !terminated(); --steps) {
    if (!run.plan)
      run.plan = Scheduler(run.configuration, run.agenda, run.random, run.planned).plan(until);
    if (run.plan && run.plan->kind == Plan::Kind::Deadlock)
      return Pause::Deadlock;
    if (!run.plan || run.plan->time > until)
      return Pause::Until;
    if (run.plan->kind == Plan::Kind::Timelock)
      return Pause::Timelock;
    if (!takePlanned())
      return Pause::Observer;
  }
  return terminated() ? Pause::Terminated : Pause::Steps;
}

Plan Machine::plan() {
  if (!state->plan)
    state->plan = Scheduler(state->configuration, state->agenda, state->random, state->planned).plan(Never);
  return *state->plan;
}

int32_t Machine::plannedLevel() {
  plan();
  return rankOf(state->model(), state->planned).level;
}

bool Machine::takePlanned() {
  State &run = *state;
  const Ticks time = plan().time;
  Chooser chooser(run.configuration.code, run.configuration.tree, run.random, Chooser::Mode::Sample);
  run.configuration.failingAt(time, [&] {
    if (!run.planned.late)
      chooser.complete(run.planned, time);
    addAudience(run.configuration, chooser, run.planned, time);
  });
  run.take(run.planned, time);
  return !run.observerStopped;
}

void Machine::advance(Ticks time) {
  if (time <= now())
    return;
  state->configuration.advance(time);
  state->stepsAtThisInstant = 0;
  state->agenda.resumeAt.reset();
  state->plan.reset();
}

bool Machine::alive(Ticks time) {
  return state->aliveAt(time) != nullptr;
}

const Program &Machine::program() const noexcept {
  return state->configuration.code.program();
}

bool Machine::terminated() const noexcept {
  return state->configuration.tree.root() == None;
}

Ticks Machine::now() const noexcept {
  return state->configuration.now;
}

int64_t Machine::steps() const noexcept {
  return state->steps;
}

int64_t Machine::stepsAtThisInstant() const noexcept {
  return state->stepsAtThisInstant;
}

bool Machine::observerStopped() const noexcept {
  return state->observerStopped;
}

void Machine::addActionCounts(std::span<int64_t> counts) const noexcept {
  for (size_t action = 0; action < state->actionCounts.size(); ++action)
    counts[action] += state->actionCounts[action];
}

Random &Machine::random() noexcept {
  return state->random;
}

} // namespace aptc::rt
