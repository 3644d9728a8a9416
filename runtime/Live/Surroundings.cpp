#include "Surroundings.h"

#include "aptc/Runtime/Labels.h"

namespace aptc::rt {
namespace {

/// A run that is behind the clock never waits, and flushes this often instead.
constexpr Nanoseconds FlushInterval = 10'000'000;

} // namespace

Surroundings::Surroundings(const Model &model, const LiveOptions &options, const LiveHost &host)
    : streams(model, options, host), actionCounts(model.actions.size()), model(model),
      clock(host.clock ? host.clock : &hostClock.emplace(options.sleepOnly)) {
  if (options.realClock)
    pacer.emplace(model, options, *clock, streams);
}

bool Surroundings::onStep(const Step &step) {
  if (pacer && !hold(step.time))
    return false;
  stepsAtThisInstant = step.time == now ? stepsAtThisInstant + 1 : 1;
  now = step.time;
  ++steps;
  for (const Index action : step.actions)
    ++actionCounts[action];
  if (holdsInput(model, step.actions))
    stepsAtThisInstant = 0;

  const bool goOn = !observer || observer->onStep(step);
  if (!streams.printOutputs(step) && goOn)
    endOnLostStream();
  return goOn && !ending;
}

bool Surroundings::hold(Ticks time) {
  try {
    Nanoseconds reading = clock->now();
    if (reading < pacer->deadlineOf(time) || reading - lastFlush > FlushInterval) {
      if (waitFor(time) == Wake::Interrupted)
        return false;
      reading = clock->now();
    }
    pacer->release(time, reading);
    return true;
  } catch (const RunError &) {
    failure = std::current_exception();
    return false;
  }
}

Wake Surroundings::waitFor(Ticks time, int descriptor) {
  if (!pacer && time != Never)
    return Wake::Deadline;
  if (!streams.flush()) {
    endOnLostStream();
    return Wake::Interrupted;
  }
  const Wake wake = clock->waitUntil(pacer ? pacer->deadlineOf(time) : Never, descriptor);
  if (wake == Wake::Interrupted)
    end(End::Interrupted, "");
  lastFlush = clock->now();
  return wake;
}

/// A lost trace ends a run as it does one that is not live. A peer that has left is like the end of the input.
void Surroundings::endOnLostStream() {
  if (streams.flushTrace())
    end(End::Stopped, "the output is closed");
  else
    end(End::Interrupted, "");
}

Pause Surroundings::pauseAt(Ticks time, Pause pause) {
  return waitFor(time) == Wake::Interrupted ? Pause::Observer : pause;
}

Pause Surroundings::end(End kind, std::string reason) {
  ending = LiveEnding{kind, std::move(reason)};
  return Pause::Observer;
}

} // namespace aptc::rt
