#pragma once

#include "aptc/Runtime/Model.h"

namespace aptc::rt {

/// A part of the system, spelt `name` or `name[number]`.
struct Component {
  Index name = 0;      ///< Model::components.
  Word number = Never; ///< The index of a `par`; Never for none.

  bool operator==(const Component &) const = default;
};

/// A step as it happens. The views last until the observer returns.
struct Step {
  Ticks time = 0;
  std::span<const Index> actions; ///< In no particular order; none for `tau`.
  const Word *data = nullptr;     ///< The data of each action in turn.
  std::span<const Component> components;
};

class Observer {
public:
  virtual ~Observer() = default;
  /// A step whose successor fails is still seen. Returning false
  /// ends Runner::run after this step.
  virtual bool onStep(const Step &step) = 0;
};

enum class Schedule : uint8_t { Earliest, Random, Latest };

struct EngineOptions {
  Schedule schedule = Schedule::Earliest;
  Ticks maxWait = 10;                 ///< An unbounded window or integral is cut this long after it opens.
  int64_t maxProcesses = 1'000'000;   ///< Parallel components and pending alternatives alive at once.
  int64_t maxStack = 10'000'000;      ///< Pending continuations of `.`, over all components.
  int64_t maxUnfoldings = 10'000'000; ///< Calls guarded by time alone, between two steps.
  /// For reports in dense time: a time one tick before a multiple of this is spelt as just before that multiple.
  Ticks grain = 1;
};

/// Why a call that takes steps returned.
enum class Pause : uint8_t {
  Steps,      ///< It took as many as it was allowed.
  Until,      ///< The next step, or the timelock, would come after the time allowed.
  Observer,   ///< The observer returned false.
  Terminated, ///< Takes precedence over Steps.
  Deadlock,
  Timelock,
};

} // namespace aptc::rt
