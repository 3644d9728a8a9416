#include "Compression.h"
#include "StateSpace.h"

#include <fmt/core.h>

#include <array>

namespace aptc::verify {
namespace {

class TreeSpace final : public StateSpace {
public:
  explicit TreeSpace(const SearchContext &context) : context(context), workers(context.pool.size()) {}

  [[nodiscard]] size_t width() const override { return 1; }
  std::vector<KeyWord> initial() override { return {keyOf(context.start, 0, workerFor(0))}; }

  bool expand(unsigned number, const KeyWord *key, Moves &out) override {
    if (*key == 0)
      return true;
    Worker &worker = workerFor(number);
    rt::Machine &machine = worker.machine;
    decode(machine, *key, 0, worker.encoding);
    context.admitState(worker.encoding);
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

  void load(rt::Machine &machine, const KeyWord *key, rt::Ticks now) override {
    decode(machine, *key, now, workerFor(0).encoding);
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

  Worker &workerFor(unsigned number) {
    if (!workers[number]) {
      const std::lock_guard lock(copying);
      workers[number] =
          std::make_unique<Worker>(Worker{context.start, std::vector<bool>(context.model.processes.size()),
                                          std::vector<bool>(context.model.actions.size())});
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
                                     rt::describe(context.model, coverage.position)));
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
  std::vector<std::unique_ptr<Worker>> workers;
  std::mutex copying;
  std::array<Shard, ShardCount> shards;
};

} // namespace

std::unique_ptr<StateSpace> makeTreeSpace(const SearchContext &context) {
  return std::make_unique<TreeSpace>(context);
}

} // namespace aptc::verify
