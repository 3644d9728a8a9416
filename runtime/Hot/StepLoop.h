#pragma once

#include "Arena.h"
#include "aptc/Runtime/Machine.h"

namespace aptc::rt {

/// Holds the memory of a generated step loop, and calls it.
class StepLoop {
public:
  StepLoop(const Program &program, std::span<const Word> params, const EngineOptions &options);

  /// Whether the program has a loop that can run with these settings.
  static bool applies(const Program &program, std::span<const Word> params, const EngineOptions &options);

  void start(uint64_t seed);
  /// `wanted` has an entry for each action, or is empty for every step.
  void observe(Observer &observer, const std::vector<bool> &wanted);
  /// As Runner::run, with `until` at most LoopTimeLimit.
  Pause run(int64_t steps, Ticks until);

  [[nodiscard]] Ticks now() const { return loop->now; }
  [[nodiscard]] int64_t steps() const;
  [[nodiscard]] int64_t stepsAtThisInstant() const { return loop->mark - loop->budget; }
  void addActionCounts(std::span<int64_t> counts) const;
  /// Lets the machine go on from the present state.
  void handOver(Machine &machine);

  void report(int64_t record);
  Cell allocate(Index role) { return arena->allocate(role); }

private:
  void describe(AptcContext &builder, const LoopShape &shape, const Word *slots) const;
  [[nodiscard]] int64_t &count(size_t record) const { return words[plan.counters + 2 * record]; }

  const Program &program;
  const LoopPlan plan;
  Context context{};
  std::vector<Word> memory;
  AptcLoop *loop = nullptr;
  Word *words = nullptr;
  std::optional<Arena> arena;
  Observer *observer = nullptr;
  std::vector<std::vector<Component>> components; ///< For each record.
  bool observerStopped = false;
};

} // namespace aptc::rt
