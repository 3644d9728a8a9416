#include "Pacer.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <cstdio>

namespace aptc::rt {
namespace {

constexpr Nanoseconds StallLag = 100'000'000;
constexpr Nanoseconds CaughtUpLag = 1'000'000;

std::string spellDuration(Nanoseconds duration) {
  static constexpr const char *Units[] = {"ns", "us", "ms", "s"};
  auto amount = static_cast<double>(duration);
  size_t unit = 0;
  for (; amount >= 1000 && unit + 1 < std::size(Units); ++unit)
    amount /= 1000;
  char text[32];
  std::snprintf(text, sizeof text, "%.4g %s", amount, Units[unit]);
  return text;
}

} // namespace

Pacer::Pacer(const Model &model, const LiveOptions &options, Clock &clock, Streams &streams)
    : model(model), maxLag(options.maxLagNanoseconds), clock(clock), streams(streams), timeline(model, options.speed) {}

void Pacer::start() {
  origin = clock.now();
}

Nanoseconds Pacer::deadlineOf(Ticks time) const {
  Nanoseconds deadline = 0;
  return __builtin_add_overflow(origin, timeline.startOf(time), &deadline) ? Never : deadline;
}

Ticks Pacer::stampArrival() {
  lastArrival = clock.now();
  return timeline.tickAt(lastArrival - origin);
}

void Pacer::release(Ticks time, Nanoseconds clockTime) {
  const Nanoseconds late = clockTime - std::max(deadlineOf(time), notBefore);
  lags.add(late);
  if (maxLag >= 0 && late > maxLag) {
    throw RunError("", "missed a deadline: the step at time " + spellTime(model, time) + " is " + spellDuration(late) +
                           " late, and --max-lag allows " + spellDuration(maxLag));
  }

  if (lateSteps == 0 && late >= StallLag) {
    streams.warn("the run is " + spellDuration(late) + " behind the clock at time " + spellTime(model, time) +
                 "; catching up, in order");
    lateSteps = 1;
  } else if (lateSteps > 0 && late > CaughtUpLag) {
    ++lateSteps;
  } else if (lateSteps > 0) {
    streams.say("note: caught up at time " + spellTime(model, time) + ", after " + std::to_string(lateSteps) +
                (lateSteps == 1 ? " late step" : " late steps"));
    lateSteps = 0;
  }
}

} // namespace aptc::rt
