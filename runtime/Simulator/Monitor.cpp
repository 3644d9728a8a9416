#include "Monitor.h"

#include "Precision.h"

#include <algorithm>

namespace aptc::rt {

Monitor::Monitor(const Task &task, Statistics &statistics, TraceWriter *trace)
    : task(task), statistics(statistics), trace(trace),
      meters(statistics.latencies.begin(), statistics.latencies.end()), watches(task.program.model.actions.size()) {
  const auto watch = [&](Role role, const ActionPattern &pattern, LatencyMeter *meter) {
    watches[pattern.action].push_back({role, &pattern, meter});
  };
  for (size_t i = 0; i < meters.size(); ++i) {
    const LatencyProbe &probe = task.options.latencies[i];
    const bool oneAction = probe.from.action == probe.to.action;
    if (!oneAction)
      watch(Role::Open, probe.from, &meters[i]);
    watch(Role::Close, probe.to, &meters[i]);
    if (oneAction)
      watch(Role::Reopen, probe.from, &meters[i]);
  }
  for (const ActionPattern &pattern : task.options.stopOn)
    watch(Role::Stop, pattern, nullptr);
  for (const ActionPattern &pattern : task.options.never)
    watch(Role::Forbid, pattern, nullptr);
}

std::vector<Index> Monitor::watched() const {
  std::vector<Index> actions;
  for (size_t action = 0; action < watches.size(); ++action)
    if (!watches[action].empty())
      actions.push_back(static_cast<Index>(action));
  return actions;
}

void Monitor::beginRun(int64_t run) {
  ending.reset();
  endsWhenPrecise = run == 0 && precisionEndsRun(task.options);
  for (LatencyMeter &meter : meters)
    meter.beginRun(run);
}

void Monitor::endRun() {
  for (LatencyMeter &meter : meters)
    meter.endRun();
}

inline void Monitor::apply(const Watch &watch, Ticks time, Index action, const Word *data) {
  if (!watch.pattern->matches(action, data))
    return;
  if (watch.role == Role::Close) {
    if (watch.meter->close(time) && endsWhenPrecise)
      stopIfPrecise();
  } else if (watch.meter) {
    watch.meter->open(time);
  } else if (watch.role == Role::Stop) {
    ending = End::Stopped;
  } else {
    ending = End::Forbidden;
    forbidden.action = action;
    forbidden.data.assign(data, data + task.program.model.actions[action].width);
  }
}

bool Monitor::onStep(const Step &step) {
  const bool traced = !trace || trace->onStep(step);
  if (step.actions.size() == 1) [[likely]] {
    for (const Watch &watch : watches[step.actions[0]])
      apply(watch, step.time, step.actions[0], step.data);
  } else {
    applyToSeveral(step);
  }
  return traced && !ending;
}

void Monitor::applyToSeveral(const Step &step) {
  for (const Role role : {Role::Open, Role::Close, Role::Reopen, Role::Stop, Role::Forbid}) {
    const Word *data = step.data;
    for (const Index action : step.actions) {
      for (const Watch &watch : watches[action])
        if (watch.role == role)
          apply(watch, step.time, action, data);
      data += task.program.model.actions[action].width;
    }
  }
}

void Monitor::stopIfPrecise() {
  const auto isPrecise = [&](const LatencyMeter &meter) {
    return latencyImprecision(task.options, statistics, meter.runInterval()) <= 1;
  };
  if (std::ranges::all_of(meters, isPrecise))
    ending = End::Stopped;
}

std::string Monitor::forbiddenAction() const {
  return spellAction(task.program.model, forbidden.action, forbidden.data.data());
}

} // namespace aptc::rt
