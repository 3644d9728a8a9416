#pragma once

#include "aptc/Runtime/Prospect.h"
#include "aptc/Runtime/Values.h"

#include <deque>

namespace aptc::rt {

struct Input {
  ActionValue value;
  Ticks arrival = 0;
};

/// A machine with a queue of inputs. It knows no clock: the run is a function of the seed and of what is offered
/// between which steps.
///
/// An input is taken at the first time that the process can take it, whatever the schedule. Of several the oldest goes
/// first, and one that cannot be taken holds up no other. A tie with a step that needs no input is broken at random.
/// At one instant, priority comes before both of these rules.
class Reactor {
public:
  Reactor(const Program &program, std::span<const Word> params, const EngineOptions &options);

  void observeAll(Observer &observer) { engine.observeAll(observer); }
  void start(uint64_t seed);
  /// Arrival times must not decrease.
  void offer(Input input);
  Input dropOldest();
  [[nodiscard]] const std::deque<Input> &queue() const { return pending; }

  Prospect prospect();
  /// Takes the step that prospect() announces. Returns what the machine's observer did, or true.
  bool step();

  /// The time of the last step.
  [[nodiscard]] Ticks now() const { return engine.now(); }
  /// With a timelock in prospect: the last time at which the process is alive, or the present.
  Ticks endOfLife() { return engine.plan().time; }

  /// To describe the state; its steps are the reactor's to take.
  Machine &machine() { return engine; }

private:
  /// Queued inputs that one step takes together.
  struct Match {
    std::vector<size_t> places; ///< In the queue, ascending.
    Ticks time = Never;
    int32_t level = 0;
  };

  Prospect decide();
  [[nodiscard]] bool isUnbeatable(Ticks from) const;
  void matchSingles();
  void matchGroups();
  void extendGroup(std::span<const Index> actions, std::vector<size_t> &places, int64_t &budget);
  void consider(std::vector<size_t> places);
  [[nodiscard]] Label labelOf(std::span<const size_t> places) const;

  const Model &model;
  Machine engine;
  bool hasPriorities;
  uint64_t seed = 0;
  std::deque<Input> pending;
  std::optional<Prospect> decided;
  Match match; ///< The queued inputs that can be taken first.
};

} // namespace aptc::rt
