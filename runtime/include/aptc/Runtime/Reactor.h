#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Runtime/Values.h"

#include <deque>

namespace aptc::rt {

struct Input {
  ActionValue value;
  Ticks arrival = 0;
};

/// What a reactor does next if no further input arrives.
struct Prospect {
  enum class Kind : uint8_t {
    Step,
    Waiting, ///< Time can pass forever, and only an input that has not arrived can make anything happen.
    Terminated,
    Deadlock,
    Timelock,
  };

  Kind kind = Kind::Terminated;
  /// Of the step. For a timelock, when it is certain: an input may avert it until its last tick is over. Else Never.
  Ticks time = Never;
};

/// A machine with a queue of inputs. It knows no clock: the run is a function of the seed and of what is offered
/// between which steps.
///
/// An input is taken at the first time that the process can take it, whatever the schedule. Of several the oldest goes
/// first, and one that cannot be taken holds up no other. A tie with a step that needs no input is broken at random.
class Reactor {
public:
  Reactor(const Program &program, std::span<const Word> params, const EngineOptions &options);

  void start(uint64_t seed);
  /// Arrival times must not decrease.
  void offer(Input input);
  Input dropOldest();
  [[nodiscard]] const std::deque<Input> &queue() const { return pending; }

  Prospect prospect();
  /// Whether the step that prospect() last announced takes an input.
  [[nodiscard]] bool takesInput() const { return !match.places.empty(); }
  /// Takes the step that prospect() announces. Returns what the machine's observer did, or true.
  bool step();

  /// To observe and describe; its steps are the reactor's to take.
  Machine &machine() { return engine; }

private:
  /// Queued inputs that one step takes together.
  struct Match {
    std::vector<size_t> places; ///< In the queue, ascending.
    Ticks time = Never;
  };

  Prospect decide();
  void matchSingles();
  void matchGroups();
  void extendGroup(std::span<const Index> actions, std::vector<size_t> &places, int64_t &budget);
  void consider(std::vector<size_t> places);
  [[nodiscard]] Label labelOf(std::span<const size_t> places) const;

  const Model &model;
  Machine engine;
  uint64_t seed = 0;
  std::deque<Input> pending;
  std::optional<Prospect> decided;
  Match match; ///< Of the decided step; no places if it takes no input.
};

} // namespace aptc::rt
