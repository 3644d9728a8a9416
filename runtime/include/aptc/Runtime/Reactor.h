#pragma once

#include "aptc/Runtime/OpenLoop.h"
#include "aptc/Runtime/Prospect.h"
#include "aptc/Runtime/Values.h"

#include <deque>

namespace aptc::rt {

struct Input {
  ActionValue value;
  Ticks arrival = 0;
};

/// A process with a queue of inputs, in its fused loop if it has one and otherwise on the tree engine. It knows no
/// clock: the run is a function of the seed and of what is offered between which steps.
///
/// An input is taken at the first time that the process can take it, whatever the schedule. Of several the oldest goes
/// first, and one that cannot be taken holds up no other. A tie with a step that needs no input is broken at random.
/// At one instant, priority comes before both of these rules.
class Reactor {
public:
  Reactor(const Program &program, std::span<const Word> params, const EngineOptions &options);

  void observeAll(Observer &observer);
  void start(uint64_t seed);
  /// Arrival times must not decrease.
  void offer(Input input);
  Input dropOldest();
  [[nodiscard]] const std::deque<Input> &queue() const { return pending; }

  Prospect prospect();
  /// Takes the step that prospect() announces. Returns what the observer did, or true.
  bool step();

  /// The time of the last step.
  [[nodiscard]] Ticks now() const { return inLoop ? loop->now() : engine.now(); }
  [[nodiscard]] bool terminated() const { return inLoop ? loop->terminated() : engine.terminated(); }
  /// Whether some input, were it to come, might be taken at `last` or sooner. `last` is not after the step in prospect.
  bool mightTakeInputBy(Ticks last);
  /// With a timelock in prospect: the last time at which the process is alive, or the present.
  Ticks endOfLife() { return (inLoop ? loop->plan() : engine.plan()).time; }

  /// The present state on the tree engine, for reports. The run continues there if it continues at all.
  Machine &machine();

private:
  /// Queued inputs that one step takes together.
  struct Match {
    std::vector<size_t> places; ///< In the queue, ascending.
    Ticks time = Never;
    int32_t level = 0;
  };

  Prospect decide();
  Prospect decideInLoop();
  [[nodiscard]] bool isUnbeatable(Ticks from) const;
  void matchSingles();
  void matchGroups();
  void extendGroup(std::span<const Index> actions, std::vector<size_t> &places, int64_t &budget);
  void consider(std::vector<size_t> places);
  [[nodiscard]] Label labelOf(std::span<const size_t> places) const;

  const Model &model;
  Machine engine;
  std::unique_ptr<OpenLoop> loop;
  bool inLoop = false;
  bool hasPriorities;
  uint64_t tieSeed = 0; ///< Changes with each step.
  std::deque<Input> pending;
  std::optional<Prospect> decided;
  Match match;           ///< The queued inputs that can be taken first.
  Ticks ownStep = Never; ///< The time of the step that comes unless an input does.
};

} // namespace aptc::rt
