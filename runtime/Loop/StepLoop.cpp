#include "StepLoop.h"

#include <algorithm>

namespace aptc::rt {
namespace {

/// A fused loop does not count its processes and continuations, of which it has fewer than this.
constexpr int64_t FusedSize = 32;

/// Shuffling steps that do not depend on each other costs a mispredicted branch each time, so a long run has even ties
/// only in short phases. These are lengths in steps.
constexpr int64_t FirstEvenPhase = 4096;
constexpr int64_t EvenPhase = 32;
constexpr int64_t LongestPreferringPhase = 8192;
/// After so many steps at one instant, a preference could starve a process.
constexpr int64_t LongBurst = 256;

} // namespace

bool StepLoop::applies(const Program &program, std::span<const Word> params, const EngineOptions &options) {
  const Model &model = program.model;
  return program.code.stepLoop != nullptr && options.schedule == Schedule::Earliest &&
         std::min(options.maxProcesses, options.maxStack) >= FusedSize &&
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
  for (const StepRecord &record : plan.records) {
    cost(components.size()) = 1;
    std::vector<Component> &named = components.emplace_back();
    for (size_t i = 0; i < record.components.size(); ++i)
      named.push_back({record.components[i], record.numbers[i]});
  }
}

void StepLoop::start(uint64_t seed) {
  for (size_t record = 0; record < plan.records.size(); ++record)
    count(record) = 0;
  if (plan.isNetwork)
    arena.reset();
  context.callDepth = 0;
  loop->random = Random(seed);
  loop->nextBits = loop->random.next();
  loop->now = loop->budget = loop->mark = loop->stocked = 0;
  loop->evenTies = 1;
  leftInPhase = FirstEvenPhase;
  loop->shape = NotStarted;
  program.code.stepLoop(loop);
}

void StepLoop::observe(Observer &newObserver, const std::vector<bool> &wanted) {
  observer = &newObserver;
  for (size_t record = 0; record < plan.records.size(); ++record) {
    const bool observed =
        wanted.empty() || std::ranges::any_of(plan.records[record].actions, [&](Index a) { return wanted[a]; });
    cost(record) = observed ? 1 + ObservedCost * static_cast<int64_t>(record + 1) : 1;
  }
}

Pause StepLoop::run(int64_t steps, Ticks until) {
  for (steps = std::max<int64_t>(steps, 0);;) {
    const int64_t slice = std::min(steps, leftInPhase);
    const Pause pause = runSlice(slice, until);
    steps -= slice;
    leftInPhase -= slice - loop->budget;
    if (leftInPhase == 0)
      beginPhase();
    if (pause != Pause::Steps || steps == 0)
      return pause;
  }
}

void StepLoop::beginPhase() {
  const bool starving = tiesStayEven || stepsAtThisInstant() > LongBurst;
  loop->evenTies = starving || loop->evenTies == 0;
  leftInPhase = starving              ? FirstEvenPhase
                : loop->evenTies != 0 ? EvenPhase
                                      : loop->random.between(1, LongestPreferringPhase);
}

Pause StepLoop::runSlice(int64_t steps, Ticks until) {
  loop->mark += steps - loop->budget;
  loop->budget = steps;
  loop->limit = until;
  // The loop takes steps at the present without a look at the limit.
  for (bool stuck = until < loop->now; loop->shape != Finished; stuck = true) {
    if (loop->budget == 0)
      return Pause::Steps;
    if (stuck)
      return until < loop->now ? Pause::Until : classify();
    if (!runObserved())
      return Pause::Observer;
  }
  return Pause::Terminated;
}

Pause StepLoop::classify() const {
  if (loop->deadline < loop->nextStep && loop->deadline <= loop->limit)
    return Pause::Timelock;
  return loop->nextStep == Never && loop->deadline == Never ? Pause::Deadlock : Pause::Until;
}

bool StepLoop::runObserved() {
  observerGoesOn = true;
  do {
    try {
      program.code.stepLoop(loop);
    } catch (const RunError &) {
      // A step whose successor fails is still seen.
      reportAndGoOn();
      throw;
    }
  } while (reportAndGoOn() && loop->shape != Finished);
  return observerGoesOn;
}

inline bool StepLoop::reportAndGoOn() {
  if (loop->budget >= 0)
    return false;
  const int64_t record = (-loop->budget - 1) / ObservedCost;
  loop->budget += ObservedCost * (record + 1);
  const StepRecord &known = plan.records[record];
  std::vector<Component> &named = components[record];
  for (size_t i = 0; i < named.size(); ++i)
    if (known.numbers[i] == StepRecord::Written)
      named[i].number = words[plan.numbers + i];
  observerGoesOn = observer->onStep({loop->now, known.actions, words + plan.data, named});
  return observerGoesOn;
}

int64_t StepLoop::steps() const {
  int64_t total = 0;
  for (size_t record = 0; record < plan.records.size(); ++record)
    total += count(record);
  return total;
}

void StepLoop::addActionCounts(std::span<int64_t> counts) const {
  for (size_t record = 0; record < plan.records.size(); ++record)
    for (const Index action : plan.records[record].actions)
      counts[action] += count(record);
}

void StepLoop::describe(AptcContext &builder, const LoopShape &shape, const Word *slots) const {
  std::vector<Word> variables;
  for (const BuildCall &call : shape.calls) {
    variables.clear();
    for (const auto &[offset, count, constant] : call.variables) {
      const Word *first = offset == BuildCall::Now        ? &loop->now
                          : offset == BuildCall::Constant ? &constant
                                                          : slots + offset;
      variables.insert(variables.end(), first, first + count);
    }
    switch (call.kind) {
    case BuildCall::Kind::Leaf:
      aptc_build_leaf(&builder, call.target, variables.data());
      break;
    case BuildCall::Kind::Then:
      aptc_build_then(&builder, call.target, variables.data());
      break;
    case BuildCall::Kind::Relabel:
      aptc_build_relabel(&builder, call.target);
      break;
    case BuildCall::Kind::Parallel:
      aptc_build_parallel(&builder, call.target, call.argument);
      break;
    case BuildCall::Kind::Component:
      aptc_build_component(&builder, call.target, call.argument);
      break;
    case BuildCall::Kind::NumberedComponent:
      aptc_build_component(&builder, call.target, slots[call.argument]);
      break;
    }
  }
}

void StepLoop::handOver(Machine &machine) {
  AptcContext &builder = machine.beginState();
  if (loop->shape == Finished) {
    aptc_build_done(&builder);
  } else if (plan.isNetwork) {
    arena.forEachInstance([&](const LoopShape &shape, const Word *slots) { describe(builder, shape, slots); });
    aptc_build_parallel(&builder, static_cast<int64_t>(Composition::Merge), arena.liveInstances());
    if (plan.relabeling >= 0)
      aptc_build_relabel(&builder, plan.relabeling);
  } else {
    describe(builder, plan.shapes[loop->shape], words + plan.slots);
  }
  machine.adopt(loop->now, loop->random, steps(), stepsAtThisInstant());
}

} // namespace aptc::rt

int64_t aptc_loop_spent(AptcLoop *loop) {
  return static_cast<aptc::rt::StepLoop *>(loop->owner)->reportAndGoOn() ? 1 : 0;
}

aptc::rt::Cell aptc_network_allocate(AptcLoop *loop, int64_t role) {
  return static_cast<aptc::rt::StepLoop *>(loop->owner)->allocate(static_cast<aptc::rt::Index>(role));
}
