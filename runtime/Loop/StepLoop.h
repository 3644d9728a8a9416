#pragma once

#include "Arena.h"
#include "CalendarKeeper.h"
#include "NetworkPacer.h"
#include "aptc/Runtime/Machine.h"

#include <deque>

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
  void keepTiesEven() {
    tiesStayEven = true;
    loop->evenTies = 1;
  }

  /// As Runner::run, with `until` at most LoopTimeLimit. It takes no input.
  Pause run(int64_t steps, Ticks until);
  /// After Pause::Until: the loop has stopped early, since time keeps passing without a step. Only the tree engine can
  /// tell whether one will ever come.
  [[nodiscard]] bool gaveUp() const { return (networkOf(loop).busy & NetworkState::GaveUp) != 0; }

  /// After Pause::Until in a network, whose timers need not lead to a step: lets time go on past the limit to see
  /// whether one comes. Nothing is counted or reported, and the run cannot go on. Gives Pause::Deadlock if none ever
  /// will, and otherwise Pause::Until, after which `gaveUp` may hold.
  Pause lookBeyondLimit();

  /// After `start` has thrown: the error lay in working out who can hear which broadcast, which tries values that no
  /// run may ever need. The tree engine computes only what it needs.
  [[nodiscard]] bool failedAhead() const { return networkOf(loop).directories == NetworkState::Directories::Filling; }
  /// How many of the steps that the last `run` was allowed it has not taken.
  [[nodiscard]] int64_t stepsLeft() const { return afterSlice + loop->budget; }
  /// After `run` has thrown: whether that was for the data of a step that may never be taken. The state is then whole.
  [[nodiscard]] bool failedToCompare() const { return loop->compares != 0; }

  /// After a pause for want of a step: a lower bound on the time of the next one, and an upper bound on the time until
  /// which the state can idle. The smaller of the two is exact in a fused loop.
  [[nodiscard]] Ticks nextStep() const { return loop->nextStep; }
  [[nodiscard]] Ticks deadline() const { return loop->deadline; }
  /// As LoopRequest::AskInput and TakeInput. The observer sees the step.
  Ticks firstTimeFor(Index action, std::span<const Word> data, Ticks from);
  bool takeInput(Index action, std::span<const Word> data, Ticks time);
  /// Whether the observer returned false for the last step.
  [[nodiscard]] bool observerStopped() const { return !observerGoesOn; }

  [[nodiscard]] Ticks now() const { return loop->now; }
  [[nodiscard]] int64_t steps() const;
  [[nodiscard]] int64_t stepsAtThisInstant() const { return loop->mark - loop->budget; }
  void addActionCounts(std::span<int64_t> counts) const;
  /// Lets the machine go on from the present state.
  void handOver(Machine &machine);

  // For the runtime's services to the loop.
  static StepLoop &of(AptcLoop *loop) { return *static_cast<StepLoop *>(loop->owner); }
  /// If an observed step has exhausted the budget: restores that, and returns what the observer says of the step.
  bool reportAndGoOn();
  void owe(int64_t record, Component actor) { owed.push_back({record, actor}); }
  void addActor(Component actor) { addedActors.push_back(actor); }
  void addAction(Index action, const Word *data);

  const Program &program;
  const LoopPlan plan;
  Arena arena;
  std::optional<CalendarKeeper> calendar; ///< Of a network.
  std::unique_ptr<NetworkPacer> paced;    ///< Of a network whose run is paced.

private:
  /// A silent and quiet step that a network has taken after its budget was spent, in the middle of another's work. It
  /// is counted and reported when the budget allows, so that the run is the same wherever it is cut.
  struct OwedStep {
    int64_t record;
    Component actor;
  };

  /// Counts and reports owed steps while the budget lasts. Returns false if the observer does.
  bool payOwedSteps();
  void beginPhase();
  void setBudget(int64_t steps);
  Pause runSlice(int64_t steps, Ticks until);
  /// Calls the loop, and the observer whenever it stops for that. Returns false if the observer does.
  bool runObserved();
  void callLoop();
  void ask(LoopRequest request, Index action, std::span<const Word> data, Ticks time);
  bool reportOpenStep(const StepRecord &record, std::span<const Component> named);
  [[nodiscard]] Pause classify() const;
  [[nodiscard]] int64_t &count(size_t record) const { return words[plan.counters + 2 * record]; }
  [[nodiscard]] int64_t &cost(size_t record) const { return words[plan.counters + 2 * record + 1]; }

  Context context{};
  AptcLoop *const loop;
  Word *const words;
  Observer *observer = nullptr;
  bool tiesStayEven = false;
  bool observerGoesOn = true;
  int64_t leftInPhase = 0;                        ///< Steps until AptcLoop::evenTies is set anew.
  int64_t afterSlice = 0;                         ///< The steps that `run` may take beyond the present budget.
  std::vector<std::vector<Component>> components; ///< For each record.
  std::deque<OwedStep> owed;
  std::vector<Word> savedCounters;
  // What the loop has added to the record of the step in hand.
  std::vector<Component> addedActors;
  Label addedActions;
};

} // namespace aptc::rt
