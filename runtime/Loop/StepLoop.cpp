#include "StepLoop.h"

#include "HandOver.h"
#include "RandomPacer.h"
#include "RivalPacer.h"

#include <algorithm>

namespace aptc::rt {
namespace {

/// A fused loop does not count its processes and continuations, of which it has fewer than this.
constexpr int64_t FusedSize = 32;

/// A quiet step can go first in a tie without changing any odds, which spares a mispredicted branch. So that every
/// order still has a chance, a run also has short phases in which all ties are even. These are lengths in steps.
constexpr int64_t FirstEvenPhase = 256;
constexpr int64_t EvenPhase = 32;
constexpr int64_t LongestQuietPhase = 16'384;

/// How many lapses a loop takes past its limit, before it asks the tree engine whether they lead anywhere.
constexpr int64_t IdleRoundsBeyondLimit = 1024;

int64_t pacingOf(const LoopPlan &plan, const EngineOptions &options) {
  return plan.pacing[static_cast<size_t>(options.schedule)];
}

std::unique_ptr<NetworkPacer> makePacer(AptcLoop *loop, const LoopPlan &plan) {
  const bool oneLevel =
      std::ranges::adjacent_find(plan.offers, std::not_equal_to(), &LoopOffer::level) == plan.offers.end();
  if (oneLevel && loop->pacing == PacedAtRandom)
    return std::make_unique<RandomPacer>(loop, plan);
  return std::make_unique<RivalPacer>(loop, plan);
}

} // namespace

bool StepLoop::applies(const Program &program, std::span<const Word> params, const EngineOptions &options) {
  const Model &model = program.model;
  return program.code.stepLoop != nullptr && std::min(options.maxProcesses, options.maxStack) >= FusedSize &&
         (options.schedule == Schedule::Earliest ||
          pacingOf(deserializeLoopPlan(model.loopPlan), options) != LoopPlan::NotFollowed) &&
         std::ranges::none_of(model.params, [&](const Param &param) {
           return model.types[param.type].kind == TypeKind::Time && params[param.offset] > LoopParamLimit;
         });
}

StepLoop::StepLoop(const Program &program, std::span<const Word> params, const EngineOptions &options)
    : program(program), plan(deserializeLoopPlan(program.model.loopPlan)), arena(plan, options.maxProcesses),
      loop(arena.loop), words(reinterpret_cast<Word *>(loop + 1)) {
  std::ranges::copy(params, words);
  context.params = words;
  context.program = &program;
  loop->context = &context;
  loop->owner = this;
  loop->pacing = pacingOf(plan, options);
  loop->maxWait = options.maxWait;
  if (plan.isNetwork)
    calendar.emplace(loop);
  if ((loop->pacing & plan.pacedWhole) != 0)
    paced = makePacer(loop, plan);
  tiesStayEven = (loop->pacing & plan.evenUnder) != 0;
  for (const StepRecord &record : plan.records) {
    cost(components.size()) = 1;
    std::vector<Component> &named = components.emplace_back();
    for (size_t i = 0; i < record.actors.size(); i += 2)
      named.push_back({static_cast<Index>(record.actors[i]), record.actors[i + 1]});
  }
}

void StepLoop::start(uint64_t seed) {
  for (size_t record = 0; record < plan.records.size(); ++record)
    count(record) = 0;
  if (plan.isNetwork) {
    if (paced)
      paced->reset();
    calendar->reset();
    arena.reset();
    owed.clear();
    addedActors.clear();
    addedActions.actions.clear();
    addedActions.data.clear();
  } else if (loop->pacing != Unpaced) {
    std::fill(words + plan.dues, words + plan.counters, 0);
  }
  context.callDepth = 0;
  seedLoop(*loop, seed);
  loop->now = loop->budget = loop->mark = loop->stocked = 0;
  loop->evenTies = 1;
  leftInPhase = FirstEvenPhase;
  loop->location = NotStarted;
  loop->request = LoopRequest::Run;
  program.code.stepLoop(loop);
}

void StepLoop::observe(Observer &newObserver, const std::vector<bool> &wanted) {
  observer = &newObserver;
  const auto showsWanted = [&](const StepRecord &record) {
    return wanted.empty() || std::ranges::any_of(record.actions, [&](Index action) { return wanted[action]; });
  };
  const bool anyShare = std::ranges::any_of(plan.records, [&](const StepRecord &record) {
    return record.kind == StepRecord::Kind::Share && showsWanted(record);
  });
  for (size_t id = 0; id < plan.records.size(); ++id) {
    const StepRecord &record = plan.records[id];
    const bool observed = record.kind == StepRecord::Kind::Lockstep ? anyShare : showsWanted(record);
    cost(id) = observed ? 1 + ObservedCost * static_cast<int64_t>(id + 1) : 1;
  }
}

Pause StepLoop::run(int64_t steps, Ticks until) {
  for (steps = std::max<int64_t>(steps, 0);;) {
    const int64_t slice = std::min(steps, leftInPhase);
    afterSlice = steps -= slice;
    const Pause pause = runSlice(slice, until);
    leftInPhase -= slice - loop->budget;
    if (leftInPhase == 0)
      beginPhase();
    if (pause != Pause::Steps || steps == 0)
      return pause;
  }
}

void StepLoop::beginPhase() {
  const bool wasEven = loop->evenTies != 0;
  loop->evenTies = tiesStayEven || !wasEven ? 1 : 0;
  leftInPhase = wasEven ? loop->random.between(1, LongestQuietPhase) : EvenPhase;
}

void StepLoop::setBudget(int64_t steps) {
  loop->mark += steps - loop->budget;
  loop->budget = steps;
}

Pause StepLoop::runSlice(int64_t steps, Ticks until) {
  setBudget(steps);
  loop->limit = until;
  // The loop takes steps at the present without a look at the limit.
  for (bool stuck = until < loop->now; loop->location != Finished || !owed.empty(); stuck = true) {
    if (loop->budget == 0)
      return Pause::Steps;
    if (stuck)
      return until < loop->now || gaveUp() ? Pause::Until : classify();
    if (!runObserved())
      return Pause::Observer;
  }
  return Pause::Terminated;
}

Pause StepLoop::lookBeyondLimit() {
  const std::span counters(words + plan.counters, 2 * plan.records.size());
  savedCounters.assign(counters.begin(), counters.end());
  for (size_t record = 0; record < plan.records.size(); ++record)
    cost(record) = 1;
  const Ticks now = loop->now;
  const int64_t taken = stepsAtThisInstant();
  void *const monitors = std::exchange(loop->monitors, nullptr);
  setBudget(1);
  loop->limit = LoopTimeLimit;
  networkOf(loop).budgetWhenIdle = loop->budget;
  networkOf(loop).idleRounds = NetworkState::MaxIdleRounds - IdleRoundsBeyondLimit;
  bool acts = true;
  try {
    program.code.stepLoop(loop);
    acts = loop->budget == 0 || loop->location == Finished;
  } catch (const RunError &) { // NOLINT(bugprone-empty-catch): it lies beyond the limit, so it is not the run's
  }
  std::ranges::copy(savedCounters, counters.begin());
  owed.clear();
  loop->monitors = monitors;
  loop->now = now;
  loop->mark = loop->budget + taken;
  if (acts)
    networkOf(loop).busy &= ~NetworkState::GaveUp;
  return !acts && !gaveUp() && classify() == Pause::Deadlock ? Pause::Deadlock : Pause::Until;
}

Pause StepLoop::classify() const {
  if (loop->deadline < loop->nextStep && loop->deadline <= loop->limit)
    return Pause::Timelock;
  return loop->nextStep == Never && loop->deadline == Never ? Pause::Deadlock : Pause::Until;
}

inline void StepLoop::callLoop() {
  loop->compares = 0;
  try {
    program.code.stepLoop(loop);
  } catch (const RunError &) {
    // A step whose successor fails is still seen.
    reportAndGoOn();
    payOwedSteps();
    throw;
  }
}

bool StepLoop::payOwedSteps() {
  for (; !owed.empty() && loop->budget > 0 && observerGoesOn; owed.pop_front()) {
    const auto [record, actor] = owed.front();
    ++count(record);
    loop->budget -= cost(record);
    words[plan.actors] = actor.name;
    words[plan.actors + 1] = actor.number;
    reportAndGoOn();
  }
  return observerGoesOn;
}

bool StepLoop::runObserved() {
  observerGoesOn = true;
  while (payOwedSteps() && loop->budget > 0 && loop->location != Finished) {
    callLoop();
    if (!reportAndGoOn() && owed.empty())
      break;
  }
  return observerGoesOn;
}

void StepLoop::ask(LoopRequest request, Index action, std::span<const Word> data, Ticks time) {
  loop->nextStep = Never;
  if (plan.isNetwork || loop->location == Finished)
    return;
  std::ranges::copy(data, words + plan.data);
  loop->request = request;
  loop->input = action;
  loop->inputTime = std::max(time, loop->now);
  callLoop();
  loop->request = LoopRequest::Run;
}

Ticks StepLoop::firstTimeFor(Index action, std::span<const Word> data, Ticks from) {
  const Ticks ownStep = loop->nextStep;
  ask(LoopRequest::AskInput, action, data, from);
  return std::exchange(loop->nextStep, ownStep);
}

bool StepLoop::takeInput(Index action, std::span<const Word> data, Ticks time) {
  const Ticks ownStep = loop->nextStep;
  setBudget(1);
  observerGoesOn = true;
  ask(LoopRequest::TakeInput, action, data, time);
  reportAndGoOn();
  return std::exchange(loop->nextStep, ownStep) != Never;
}

void StepLoop::addAction(Index action, const Word *data) {
  addedActions.actions.push_back(action);
  addedActions.data.insert(addedActions.data.end(), data, data + program.model.actions[action].width);
}

bool StepLoop::reportOpenStep(const StepRecord &record, std::span<const Component> named) {
  addedActors.insert(addedActors.begin(), named.begin(), named.end());
  const bool goesOn = record.kind == StepRecord::Kind::Broadcast
                          ? observer->onStep({loop->now, record.actions, words + plan.data, addedActors})
                          : observer->onStep({loop->now, addedActions.actions, addedActions.data.data(), addedActors});
  addedActors.clear();
  addedActions.actions.clear();
  addedActions.data.clear();
  return goesOn;
}

inline bool StepLoop::reportAndGoOn() {
  if (loop->budget >= 0)
    return false;
  const int64_t id = (-loop->budget - 1) / ObservedCost;
  loop->budget += ObservedCost * (id + 1);
  const StepRecord &record = plan.records[id];
  std::vector<Component> &named = components[id];
  for (size_t i = 0; i < named.size(); ++i) {
    if (record.actors[2 * i] == StepRecord::Written)
      named[i].name = static_cast<Index>(words[plan.actors + 2 * i]);
    if (record.actors[2 * i + 1] == StepRecord::Written)
      named[i].number = words[plan.actors + 2 * i + 1];
  }
  observerGoesOn = record.kind == StepRecord::Kind::Whole
                       ? observer->onStep({loop->now, record.actions, words + plan.data, named})
                       : reportOpenStep(record, named);
  return observerGoesOn;
}

int64_t StepLoop::steps() const {
  int64_t total = 0;
  for (size_t id = 0; id < plan.records.size(); ++id)
    total += plan.records[id].kind == StepRecord::Kind::Share ? 0 : count(id);
  return total;
}

void StepLoop::addActionCounts(std::span<int64_t> counts) const {
  for (size_t record = 0; record < plan.records.size(); ++record)
    for (const Index action : plan.records[record].actions)
      counts[action] += count(record);
}

void StepLoop::handOver(Machine &machine) {
  // A lapse has put a term in place that starts at the time of the lapse.
  const Ticks present = std::max(loop->now, networkOf(loop).lastLapse);
  describeState(machine.beginState(), plan, arena, present);
  machine.adopt(present, loop->random, steps(), present == loop->now ? stepsAtThisInstant() : 0);
}

} // namespace aptc::rt

int64_t aptc_loop_spent(AptcLoop *loop) {
  return aptc::rt::StepLoop::of(loop).reportAndGoOn() ? 1 : 0;
}
