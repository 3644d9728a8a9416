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
  /// Sets AptcLoop::monitors. Lasts across runs.
  void setMonitors(void *monitors) { loop->monitors = monitors; }
  /// Call it if the order of unrelated steps within an instant can change a result, as it can with a latency between
  /// them. The loop then never lists steps in a fixed order. Lasts across runs.
  void keepTiesEven() { tiesStayEven = true; }

  /// As Runner::run, with `until` at most LoopTimeLimit.
  Pause run(int64_t steps, Ticks until);

  [[nodiscard]] Ticks now() const { return loop->now; }
  [[nodiscard]] int64_t steps() const;
  [[nodiscard]] int64_t stepsAtThisInstant() const { return loop->mark - loop->budget; }
  void addActionCounts(std::span<int64_t> counts) const;
  /// Lets the machine go on from the present state.
  void handOver(Machine &machine);

  Cell allocate(Index role) { return arena.allocate(role); }
  /// If an observed step has exhausted the budget: restores that, and returns what the observer says of the step.
  bool reportAndGoOn();

private:
  void beginPhase();
  Pause runSlice(int64_t steps, Ticks until);
  /// Calls the loop, and the observer whenever it stops for that. Returns false if the observer does.
  bool runObserved();
  [[nodiscard]] Pause classify() const;
  void describe(AptcContext &builder, const LoopShape &shape, const Word *slots) const;
  [[nodiscard]] int64_t &count(size_t record) const { return words[plan.counters + 2 * record]; }
  [[nodiscard]] int64_t &cost(size_t record) const { return words[plan.counters + 2 * record + 1]; }

  const Program &program;
  const LoopPlan plan;
  Context context{};
  Arena arena;
  AptcLoop *const loop;
  Word *const words;
  Observer *observer = nullptr;
  bool tiesStayEven = false;
  bool observerGoesOn = true;
  int64_t leftInPhase = 0;                        ///< Steps until AptcLoop::evenTies is set anew.
  std::vector<std::vector<Component>> components; ///< For each record.
};

} // namespace aptc::rt
