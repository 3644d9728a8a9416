// The states of any specification, as the tree engine encodes them.

#include "aptc/Runtime/Choices.h"
#include "aptc/Semantics/Compression.h"
#include "aptc/Semantics/StateSpace.h"
#include "aptc/Semantics/WorkerPool.h"

#include <fmt/core.h>

#include <array>

namespace aptc::semantics {
namespace {

void unite(std::vector<bool> &set, const std::vector<bool> &more) {
  for (size_t i = 0; i < more.size(); ++i)
    if (more[i])
      set[i] = true;
}

/// The most words that the encoding of a state may have.
size_t stateWordLimit(const rt::Model &model, const rt::Encoding &initial, const Limits &limits) {
  constexpr size_t Least = 2048;
  constexpr size_t Growth = 8;
  if (limits.stateWords != 0)
    return limits.stateWords;
  size_t words = initial.size();
  for (const rt::Location &location : model.locations)
    words = std::max<size_t>(words, location.width);
  return std::max(Least, Growth * words);
}

class TreeSpace final : public StateSpace {
public:
  TreeSpace(const SpaceContext &context, const Simulated &simulated)
      : context(context), model(simulated.program.model), params(simulated.params), stride(simulated.stride),
        start(simulated.program, params, {}), finder(model), workers(context.workers) {
    start.start(0, context.subject.root);
    rt::Encoding initial;
    start.encode(initial, 0);
    stateWords = stateWordLimit(model, initial, context.budget.limits());
  }

  [[nodiscard]] size_t width() const override { return 1; }
  std::vector<KeyWord> initial() override { return {keyOf(start, 0, workerFor(0))}; }

  bool expand(unsigned number, const KeyWord *key, Successors &out) override {
    out.timelocks = false;
    if (*key == 0)
      return true;
    Worker &worker = workerFor(number);
    rt::Machine &machine = worker.machine;
    decode(machine, *key, 0, worker.encoding);
    if (worker.encoding.size() > stateWords)
      throw Inconclusive(
          fmt::format("a state has grown past {} words, as by unbounded recursion or spawning; raise --max-state-words",
                      stateWords));
    const bool longWaits = out.detail == Successors::Detail::LongWaits;
    out.fingerprint = longWaits ? finder.fingerprintOf(worker.encoding) : 0;
    machine.markProcesses(worker.equations);
    if (machine.terminated() || !machine.alive(0)) {
      out.addToSink(machine.terminated() ? Done : Dead, key);
      return true;
    }
    const size_t before = out.size();
    worker.hasOwnStep = false;
    require(out.detail == Successors::Detail::Labels ? addSteps(worker, out) : addChoices(worker, out));
    if (longWaits && out.size() == before)
      addLongWait(worker, out);
    else if (machine.alive(stride))
      addWait(worker, stride, out);
    else if (!worker.hasOwnStep && stride > 1 && machine.plan().kind == rt::Plan::Kind::Step)
      addWait(worker, machine.plan().time, out);
    else
      out.timelocks = !worker.hasOwnStep;
    return true;
  }

  Run retrace(std::span<const Stride> path) override {
    // Unlike a packed state, this machine knows the time and the names of its components.
    rt::Machine machine = start;
    const Subject &subject = context.subject;
    Run run;
    rt::Ticks now = 0;
    for (const Stride &next : path) {
      if (next.label == Tick) {
        ++now;
        continue;
      }
      rt::Label label = context.labels.stepOf(next.label);
      TimedStep &step = run.steps.emplace_back(stepAt(subject, label, subject.grain.simulated(now)));
      forEachInstant(subject.module, label.actions, label.data, [&](size_t offset) { label.data[offset] += now; });
      step.components = take(machine, now, label, next.target);
    }
    run.time = subject.grain.simulated(now);
    return run;
  }

  void markReached(Reached &reached) const override {
    for (const auto &worker : workers) {
      if (worker) {
        unite(reached.equations, worker->equations);
        unite(reached.actions, worker->actions);
      }
    }
  }

private:
  struct alignas(CacheLine) Worker {
    rt::Machine machine;
    std::vector<bool> equations;
    std::vector<bool> actions;
    rt::Encoding encoding;
    std::vector<uint8_t> bytes;
    bool hasOwnStep = false; ///< The state being expanded has a step without an input.
  };

  /// Encodings are spread over many tables, so that threads seldom wait and no table doubles much of the memory.
  struct alignas(CacheLine) Shard {
    std::mutex mutex;
    SequenceTable<uint8_t> encodings;
  };
  static constexpr unsigned ShardCount = 64;

  /// Returns the components that take the step.
  std::vector<rt::Component> take(rt::Machine &machine, rt::Ticks time, const rt::Label &label,
                                  std::span<const KeyWord> target) {
    rt::Machine expected = start;
    rt::Encoding wanted;
    if (!target.empty()) {
      decode(expected, target[0], time, wanted);
      expected.encode(wanted, time);
    }
    rt::Encoding found;
    std::vector<rt::Component> components;
    machine.successors(time, &label, [&](const rt::Step &step, std::span<const rt::Index>, rt::Machine &after) {
      after.encode(found, time);
      if (!target.empty() && found != wanted)
        return true;
      components.assign(step.components.begin(), step.components.end());
      expected = after;
      return false;
    });
    // If the engine arranges the same state differently, the run goes on from the packed one, without names.
    machine = std::move(expected);
    return components;
  }

  Worker &workerFor(unsigned number) {
    if (!workers[number]) {
      const std::lock_guard lock(copying);
      workers[number] = std::make_unique<Worker>(
          Worker{start, std::vector<bool>(model.processes.size()), std::vector<bool>(model.actions.size())});
    }
    return *workers[number];
  }

  LabelId labelOf(Worker &worker, std::span<const rt::Index> actions, const rt::Word *data) {
    worker.hasOwnStep |= std::ranges::none_of(
        actions, [&](rt::Index action) { return model.actions[action].direction == rt::Direction::Input; });
    return context.labels.intern(actions, data);
  }

  rt::Coverage addSteps(Worker &worker, Successors &out) {
    const auto visit = [&](const rt::Step &step, std::span<const rt::Index> equations, rt::Machine &after) {
      context.budget.poll();
      for (const rt::Index equation : equations)
        worker.equations[equation] = true;
      for (const rt::Index action : after.actionsInvolved())
        worker.actions[action] = true;
      const KeyWord target = keyOf(after, 0, worker);
      out.add(labelOf(worker, step.actions, step.data), &target);
      return true;
    };
    return worker.machine.successors(0, nullptr, std::ref(visit));
  }

  rt::Coverage addChoices(Worker &worker, Successors &out) {
    // On a finer grid than the subject's, a time that is chosen as data would have far too many values.
    const int64_t valueLimit = stride == 1 ? 1 << 20 : 1 << 16;
    rt::Coverage coverage = finder.list(worker.machine, 0, choices, valueLimit, [&] { context.budget.poll(); });
    for (rt::Choice &choice : choices) {
      auto &[actions, data] = choice.label;
      forEachTime(context.subject.module, actions, data,
                  [&](size_t word, const Type &) { choice.label.data[word] /= stride; });
      const LabelId label = labelOf(worker, actions, data.data());
      for (const rt::Choice::Result &result : choice.results) {
        const KeyWord target = keyOf(result.state, worker);
        out.add(label, &target,
                {.beginsChoice = &result == choice.results.data(),
                 .byChance = choice.results.size() > 1,
                 .probability = result.probability,
                 .fingerprint = choice.fingerprint});
      }
    }
    return coverage;
  }

  void require(const rt::Coverage &coverage) const {
    if (coverage.kind == rt::Coverage::Kind::Infinite)
      throw Unlisted(fmt::format("'{}' at {} has infinitely many values, or too many to try{}", coverage.binder,
                                 rt::describe(model, coverage.position),
                                 stride == 1 ? "" : " on the simulator's grid; declare a resolution"),
                     coverage);
  }

  void addLongWait(Worker &worker, Successors &out) {
    rt::Machine &machine = worker.machine;
    const std::vector<rt::Option> next = machine.options(1);
    if (next.empty()) {
      out.timelocks = machine.plan().kind == rt::Plan::Kind::Timelock;
      return;
    }
    const rt::Ticks first = std::clamp<rt::Ticks>(next[0].first, 1, LongestWait / stride * stride);
    const rt::Ticks onGrid = (first + stride - 1) / stride * stride;
    out.timelocks = !machine.alive(first);
    if (!out.timelocks)
      addWait(worker, machine.alive(onGrid) ? onGrid : first, out);
  }

  void addWait(Worker &worker, rt::Ticks ticks, Successors &out) {
    const KeyWord later = keyOf(worker.machine, ticks, worker);
    const bool named = out.detail == Successors::Detail::LongWaits;
    out.add(Tick, &later, {.wait = ticks, .fingerprint = named ? finder.fingerprintOf(worker.encoding) : 0});
  }

  /// Leaves the encoding in the worker.
  KeyWord keyOf(rt::Machine &machine, rt::Ticks time, Worker &worker) {
    machine.encode(worker.encoding, time);
    return keyOf(worker.encoding, worker);
  }

  KeyWord keyOf(const rt::Encoding &encoding, Worker &worker) {
    compress(encoding, worker.bytes);
    const uint64_t hash = SequenceTable<uint8_t>::hashOf(worker.bytes);
    const unsigned index = (hash >> 16) % ShardCount;
    const std::lock_guard lock(shards[index].mutex);
    return KeyWord{shards[index].encodings.intern(worker.bytes, hash)} * ShardCount + index + 1;
  }

  void decode(rt::Machine &machine, KeyWord key, rt::Ticks now, rt::Encoding &scratch) {
    {
      Shard &shard = shards[(key - 1) % ShardCount];
      const std::lock_guard lock(shard.mutex);
      decompress(shard.encodings[(key - 1) / ShardCount], scratch);
    }
    machine.decode(scratch, now);
  }

  SpaceContext context;
  const rt::Model &model;
  const std::vector<rt::Word> params;
  const rt::Ticks stride;
  rt::Machine start; ///< In the initial state.
  size_t stateWords = 0;
  rt::ChoiceFinder finder;
  std::vector<rt::Choice> choices;
  std::vector<std::unique_ptr<Worker>> workers;
  std::mutex copying;
  std::array<Shard, ShardCount> shards;
};

} // namespace

std::unique_ptr<StateSpace> makeTreeSpace(const SpaceContext &context, const Simulated &simulated) {
  return std::make_unique<TreeSpace>(context, simulated);
}

} // namespace aptc::semantics
