#pragma once

#include "aptc/Runtime/Clock.h"
#include "aptc/Runtime/Live.h"

namespace aptc::rt::test {

inline constexpr Nanoseconds Microsecond = 1000;
inline constexpr Nanoseconds Millisecond = 1'000'000;

/// Something that happens to a run when its clock reads `time`.
struct Event {
  enum class Kind : uint8_t { Write, Close, Stall, Interrupt };

  Nanoseconds time = 0;
  Kind kind = Kind::Write;
  std::string text;
  Nanoseconds length = 0; ///< Of a stall, during which the process does not run.
};

inline Event typed(Nanoseconds time, std::string text) {
  return {time, Event::Kind::Write, std::move(text)};
}
inline Event closed(Nanoseconds time) {
  return {time, Event::Kind::Close};
}
inline Event stalled(Nanoseconds time, Nanoseconds length) {
  return {time, Event::Kind::Stall, "", length};
}

struct Script {
  std::string specification; ///< In discrete relative time, with a unit of 1 ms.
  std::vector<Event> events;
  LiveOptions options{.realClock = true};
  EngineOptions engine;
  int64_t steps = 1000;
  Ticks until = Never;
  uint64_t seed = 1;
  Nanoseconds oversleep = 0; ///< Added to every wait that reaches its deadline.
};

struct Transcript {
  std::string steps;                ///< `0:a 5:b(1)`, in ticks.
  std::vector<Nanoseconds> moments; ///< The clock's reading at each step.
  std::string end;                  ///< As in traces.
  std::string error;
  std::string output;
  std::string messages;
  Nanoseconds finished = 0;
  int64_t waits = 0;
  Histogram lag;
};

/// Compiles the specification and runs it on a clock that jumps from event to deadline, so no test depends on the host.
Transcript play(const Script &script);

} // namespace aptc::rt::test
