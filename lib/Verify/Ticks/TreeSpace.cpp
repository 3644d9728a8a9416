#include "../Exploring.h"
#include "StateSpace.h"
#include "aptc/Verify/Compression.h"
#include "aptc/Verify/Growth.h"
#include "aptc/Verify/Survey.h"

#include <fmt/core.h>

#include <array>

namespace aptc::verify {
namespace {

void unite(std::vector<bool> &set, const std::vector<bool> &more) {
  for (size_t i = 0; i < more.size(); ++i)
    if (more[i])
      set[i] = true;
}

class TreeSpace final : public StateSpace {
public:
  explicit TreeSpace(const SearchContext &context)
      : context(context), model(context.subject.model()), start(context.subject.program, {}, {}),
        workers(context.pool.size()) {
    start.start(0, context.subject.root);
    rt::Encoding initial;
    start.encode(initial, 0);
    stateWords = stateWordLimit(model, initial, context.budget.limits());
  }

  [[nodiscard]] size_t width() const override { return 1; }
  std::vector<KeyWord> initial() override { return {keyOf(start, 0, workerFor(0))}; }

  bool expand(unsigned number, const KeyWord *key, Moves &out) override {
    if (*key == 0)
      return true;
    Worker &worker = workerFor(number);
    rt::Machine &machine = worker.machine;
    decode(machine, *key, 0, worker.encoding);
    admitStateWords(worker.encoding, stateWords);
    machine.markProcesses(worker.equations);
    if (machine.terminated()) {
      out.addToSink(Done, key);
    } else if (!machine.alive(0)) {
      out.addToSink(Dead, key);
    } else {
      addSteps(worker, out);
      if (machine.alive(1)) {
        const KeyWord later = keyOf(machine, 1, worker);
        out.add(Tick, &later);
      }
    }
    return true;
  }

  Run retrace(std::span<const Stride> path, bool explain) override {
    // Unlike a packed state, this machine knows the time and the names of its components.
    rt::Machine machine = start;
    Run run;
    for (const Stride &stride : path) {
      if (stride.label == Tick)
        ++run.time;
      else
        take(machine, run.steps.emplace_back(stepAt(context.subject, context.labels.stepOf(stride.label), run.time)),
             stride.target);
    }
    if (explain) {
      if (run.time > machine.now())
        machine.advance(run.time);
      run.explanation = machine.explainStuck();
    }
    return run;
  }

  /// The tree engine does not say which step is a choice, but only a silent one or a lockstep can hold one.
  void findLots(const KeyWord *key, Lots &, std::vector<Lots::Lot> &out) override {
    if (!constructs)
      constructs = surveyAll(context.subject.module);
    Moves moves;
    moves.reset(1);
    expand(0, key, moves);
    out.clear();
    for (size_t i = 0; i < moves.size(); ++i) {
      const bool mayChoose = moves.label(i) == Tau || (constructs->lockstep && moves.label(i) >= FirstVisibleStep);
      out.push_back(constructs->chance && mayChoose ? Lots::Unknown : Lots::NoChance);
    }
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
  };

  /// Encodings are spread over many tables, so that threads seldom wait and no table doubles much of the memory.
  struct alignas(CacheLine) Shard {
    std::mutex mutex;
    SequenceTable<uint8_t> encodings;
  };
  static constexpr unsigned ShardCount = 64;

  void take(rt::Machine &machine, TimedStep &taken, std::span<const KeyWord> target) {
    rt::Machine expected = start;
    rt::Encoding wanted;
    if (!target.empty()) {
      decode(expected, target[0], taken.time, wanted);
      expected.encode(wanted, taken.time);
    }
    rt::Encoding found;
    machine.successors(taken.time, &taken.label,
                       [&](const rt::Step &step, std::span<const rt::Index>, rt::Machine &after) {
                         after.encode(found, taken.time);
                         if (!target.empty() && found != wanted)
                           return true;
                         taken.components.assign(step.components.begin(), step.components.end());
                         expected = after;
                         return false;
                       });
    // If the engine arranges the same state differently, the run goes on from the packed one, without names.
    machine = std::move(expected);
  }

  Worker &workerFor(unsigned number) {
    if (!workers[number]) {
      const std::lock_guard lock(copying);
      workers[number] = std::make_unique<Worker>(
          Worker{start, std::vector<bool>(model.processes.size()), std::vector<bool>(model.actions.size())});
    }
    return *workers[number];
  }

  void addSteps(Worker &worker, Moves &out) {
    const auto visit = [&](const rt::Step &step, std::span<const rt::Index> equations, rt::Machine &after) {
      context.budget.poll();
      for (const rt::Index equation : equations)
        worker.equations[equation] = true;
      for (const rt::Index action : after.actionsInvolved())
        worker.actions[action] = true;
      const KeyWord target = keyOf(after, 0, worker);
      out.add(context.labels.intern(step.actions, step.data), &target);
      return true;
    };
    const rt::Coverage coverage = worker.machine.successors(0, nullptr, std::ref(visit));
    if (coverage.kind == rt::Coverage::Kind::Infinite)
      throw Inconclusive(fmt::format("'{}' at {} has infinitely many values, or too many to try", coverage.binder,
                                     rt::describe(model, coverage.position)));
  }

  KeyWord keyOf(rt::Machine &machine, rt::Ticks time, Worker &worker) {
    machine.encode(worker.encoding, time);
    compress(worker.encoding, worker.bytes);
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

  SearchContext context;
  const rt::Model &model;
  rt::Machine start; ///< In the initial state.
  size_t stateWords = 0;
  std::optional<Survey> constructs;
  std::vector<std::unique_ptr<Worker>> workers;
  std::mutex copying;
  std::array<Shard, ShardCount> shards;
};

} // namespace

std::unique_ptr<StateSpace> makeTreeSpace(const SearchContext &context) {
  return std::make_unique<TreeSpace>(context);
}

} // namespace aptc::verify
