#include "Follower.h"
#include "aptc/Runtime/Interrupt.h"

namespace aptc::rt {
namespace {

/// Tries followers from the cheapest to the most general. When one is lost, the next takes the trace from its start.
class ReplaySource final : public StepSource {
public:
  ReplaySource(const RunSetup &setup, TraceReader &reader)
      : setup(setup), model(setup.program.model), surroundings(setup.surroundings), trace(model, reader) {}

  void start(uint64_t runSeed) override {
    seed = runSeed;
    follower = makeSeededFollower(setup, seed);
  }

  Pause run(int64_t steps, Ticks until) override;
  Machine &machine() override { return follower->machine(); }

private:
  enum class Method : uint8_t { FitComponents, FitActions, TrackComponents, TrackActions };
  static constexpr Method Fallbacks[] = {Method::FitComponents, Method::FitActions, Method::TrackComponents,
                                         Method::TrackActions};

  std::optional<StoredStep> follow(size_t index);
  bool fallBack();
  Pause conclude(Ticks until);
  Pause confirm(Plan::Kind kind, Pause pause);
  Pause refuse(const RecordedRun::Record *record, const std::string &what);
  [[nodiscard]] std::string spellRecord(size_t index) const {
    return "step " + std::to_string(index + 1) + ", " + spellLabel(model, trace.records[index].action->label) +
           " at time " + spellTime(model, trace.records[index].time) + ",";
  }

  RunSetup setup;
  const Model &model;
  Surroundings &surroundings;
  RecordedRun trace;
  uint64_t seed = 0;
  size_t position = 0;
  size_t fallbacksTried = 0;
  std::unique_ptr<Follower> follower;
  StateTracker *tracker = nullptr; ///< The follower, if it is a tracker.
  bool lostEarlier = false;        ///< The tracker could not even follow the steps that an earlier method did.
};

Pause ReplaySource::run(int64_t steps, Ticks until) {
  for (; position < trace.records.size(); ++position, --steps) {
    const RecordedRun::Record &record = trace.records[position];
    if (steps == 0)
      return Pause::Steps;
    if (record.time > until)
      return surroundings.pauseAt(until, Pause::Until);

    std::optional<StoredStep> step = follow(position);
    while (!step && fallBack())
      step = follow(position);
    if (!step)
      return refuse(&record, spellRecord(position));

    const bool goOn = surroundings.onStep(step->view());
    if (follower->failure && !surroundings.ending)
      std::rethrow_exception(follower->failure);
    if (!goOn)
      return Pause::Observer;
  }
  return conclude(until);
}

/// A step whose successor fails is a wrong branch if the trace goes on, unless the tracker has found no other.
std::optional<StoredStep> ReplaySource::follow(size_t index) {
  std::optional<StoredStep> step = follower->follow(trace.records[index]);
  const bool isLast = index + 1 == trace.records.size();
  if (follower->failure && !tracker && !(isLast && trace.end == End::Error))
    return std::nullopt;
  return step;
}

/// Replaces the follower by the next that gets as far. Returns false if there is none.
bool ReplaySource::fallBack() {
  while (fallbacksTried < std::size(Fallbacks) && !interrupted()) {
    const Method method = Fallbacks[fallbacksTried++];
    const bool byComponents = method == Method::FitComponents || method == Method::TrackComponents;
    if (byComponents && !trace.namesComponents)
      continue;
    if (method == Method::FitComponents || method == Method::FitActions) {
      follower = makeFittedFollower(setup, trace, byComponents);
    } else {
      auto next = std::make_unique<StateTracker>(setup, trace, seed, byComponents);
      tracker = next.get();
      follower = std::move(next);
    }
    // A full tracker is slow, and can no longer show that the step does not fit.
    size_t index = 0;
    while (index < position && !(tracker && tracker->isFull()) && follow(index) && !follower->failure)
      ++index;
    lostEarlier = index < position;
    if (!lostEarlier)
      return true;
  }
  return false;
}

Pause ReplaySource::conclude(Ticks until) {
  if (interrupted())
    return surroundings.end(End::Interrupted, "");
  if (trace.unreadable) {
    throw Misfit(trace.name + ":" + std::to_string(trace.unreadable->line),
                 "step " + std::to_string(position + 1) + ", " + trace.unreadable->step +
                     ", does not fit: " + trace.unreadable->reason);
  }
  if (trace.endTime > until)
    return surroundings.pauseAt(until, Pause::Until);
  if (surroundings.waitFor(trace.endTime) == Wake::Interrupted)
    return Pause::Observer;

  const End end = trace.end.value_or(End::Stopped);
  switch (end) {
  case End::Terminated:
    return confirm(Plan::Kind::Terminated, Pause::Terminated);
  case End::Deadlock:
    return confirm(Plan::Kind::Deadlock, Pause::Deadlock);
  case End::Timelock:
    return confirm(Plan::Kind::Timelock, Pause::Timelock);
  case End::Steps:
  case End::Until:
  case End::Forbidden:
  case End::Zeno:
    surroundings.ending = LiveEnding{end, "every step of the trace fits, and it ends here", trace.endTime};
    return Pause::Observer;
  case End::Error:
    // If it was choosing the next step that failed, it fails again.
    machine().plan();
    break;
  case End::Stopped:
  case End::Interrupted:
    break;
  }
  return surroundings.end(End::Stopped, "every step of the trace fits");
}

Pause ReplaySource::confirm(Plan::Kind kind, Pause pause) {
  while (!follower->reaches(kind, trace.endTime)) {
    if (!fallBack())
      return refuse(nullptr, "the end of the trace, '" + std::string(nameOf(*trace.end)) + "',");
  }
  return pause;
}

Pause ReplaySource::refuse(const RecordedRun::Record *record, const std::string &what) {
  if (interrupted())
    return surroundings.end(End::Interrupted, "");
  const std::string where = trace.name + (record ? ":" + std::to_string(record->line) : "");
  if (lostEarlier || !tracker->doubt().empty())
    throw RunError(
        where,
        what + " does not fit as far as the search went:\n  it fits none of the runs tried, but might fit another: " +
            tracker->doubt());
  throw Misfit(where, what + " does not fit" + tracker->describeAlternatives(record));
}

} // namespace

std::unique_ptr<StepSource> makeReplaySource(const RunSetup &setup) {
  if (setup.host.replay)
    return std::make_unique<ReplaySource>(setup, *setup.host.replay);
  TraceReader reader(setup.options.replay);
  return std::make_unique<ReplaySource>(setup, reader);
}

} // namespace aptc::rt
