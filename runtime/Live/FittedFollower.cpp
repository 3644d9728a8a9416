#include "Follower.h"
#include "aptc/Runtime/Fitting.h"
#include "aptc/Runtime/Interrupt.h"

namespace aptc::rt {
namespace {

FitRequest requestFor(const RecordedRun &trace, bool byComponents) {
  FitRequest request;
  request.steps.reserve(trace.records.size());
  for (const RecordedRun::Record &record : trace.records) {
    const RecordedRun::Action &action = *record.action;
    request.steps.push_back(
        {record.time, &action.label, byComponents && !action.takers.empty() ? &action.takers : nullptr});
  }
  request.omitsSilentSteps = trace.omitsSilentSteps;
  request.end = trace.checkedEnd();
  request.endTime = trace.endTime;
  request.endsInError = trace.end == End::Error;
  request.stopped = interrupted;
  return request;
}

/// Searches the whole trace at once, since a late step may fix an early guess, and then hands out the steps.
class FittedFollower final : public Follower {
public:
  FittedFollower(const RunSetup &setup, const RecordedRun &trace, bool byComponents)
      : total(trace.records.size()),
        fit(fitTrace(setup.program, setup.params, setup.engine, requestFor(trace, byComponents))) {}

  std::optional<StoredStep> follow(const RecordedRun::Record &record) override {
    if (followed == fit.steps)
      return std::nullopt;
    const Component *components = fit.components.data();
    StoredStep step = {
        record.time,
        record.action->label,
        {components + (followed == 0 ? 0 : fit.componentEnds[followed - 1]), components + fit.componentEnds[followed]}};
    if (++followed == total)
      failure = fit.failure;
    return step;
  }

  bool reaches(Plan::Kind /*end*/, Ticks time) override {
    if (fit.reachesEnd && !machine().terminated() && machine().alive(time))
      machine().advance(time);
    return fit.reachesEnd;
  }

  Machine &machine() override { return *fit.state; }

private:
  size_t total;
  size_t followed = 0;
  Fit fit;
};

} // namespace

std::unique_ptr<Follower> makeFittedFollower(const RunSetup &setup, const RecordedRun &trace, bool byComponents) {
  return std::make_unique<FittedFollower>(setup, trace, byComponents);
}

} // namespace aptc::rt
