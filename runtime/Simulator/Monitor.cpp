#include "Monitor.h"

#include "aptc/Runtime/Runner.h"

#include <algorithm>

namespace aptc::rt {

Monitor::Monitor(const Task &task, TraceWriter *trace, const Runner *runner)
    : earlyActions(task.warmup > 0 ? task.program.model.actions.size() : 0), task(task), trace(trace), runner(runner),
      watches(task.program.model.actions.size()) {
  context.params = task.params.data();
  context.program = &task.program;
  const Options &options = task.options;
  for (const Question &question : options.questions.all)
    addQuestion(question);
  for (const LatencyProbe &probe : options.latencies)
    addLatency(probe);
  for (const ActionPattern &pattern : options.stopOn)
    watches[pattern.action].push_back({.phase = Stop, .pattern = &pattern});
  for (const ActionPattern &pattern : options.never)
    watches[pattern.action].push_back({.phase = Forbid, .pattern = &pattern});
  for (std::vector<Watch> &list : watches)
    std::ranges::stable_sort(list, {}, &Watch::phase);
}

void Monitor::addQuestion(const Question &question) {
  const RunError subject(describe(task.program.model, question.position), "measure '" + question.name + "'");
  const auto [first, second] = isProperty(question.kind)
                                   ? judges.emplace_back(question, context).receivers()
                                   : meters.emplace_back(question, context, subject, task.warmup).receivers();
  table.insert(table.end(), {first, second});
  const AptcFunction *functions = task.program.code.functions;
  const Phase phase = question.first.action == question.second.action ? Reopen : Open;
  watches[question.first.action].push_back({phase, first, functions[question.first.function]});
  if (question.second.action >= 0)
    watches[question.second.action].push_back({Close, second, functions[question.second.function]});
  frame.resize(std::max<size_t>(frame.size(), question.frameWords));
}

void Monitor::addLatency(const LatencyProbe &probe) {
  const Index from = probe.from.pattern.action;
  const Index to = probe.to.pattern.action;
  const auto words = static_cast<int32_t>(probe.from.key.size());
  const Question &question =
      latencyQuestions.emplace_back(Question{probe.name, QuestionKind::Latency, {from}, {to}, words, words, words});
  const auto [first, second] =
      meters.emplace_back(question, context, RunError({}, "--latency " + probe.name), task.warmup).receivers();
  watches[from].push_back({from == to ? Reopen : Open, first, nullptr, &probe.from.pattern, &probe.from});
  watches[to].push_back({Close, second, nullptr, &probe.to.pattern, &probe.to});
  frame.resize(std::max<size_t>(frame.size(), words));
}

std::vector<Index> Monitor::actionsWatched(bool byQuestions) const {
  std::vector<Index> actions;
  for (size_t action = 0; action < watches.size(); ++action)
    if (std::ranges::any_of(watches[action], [&](const Watch &x) { return (x.function != nullptr) == byQuestions; }))
      actions.push_back(static_cast<Index>(action));
  return actions;
}

std::vector<Index> Monitor::actionsOfQuestions() const {
  return actionsWatched(true);
}

std::vector<Index> Monitor::actionsOfFlags() const {
  return actionsWatched(false);
}

void Monitor::beginRun() {
  ending.reset();
  context.callDepth = 0;
  earlySteps = 0;
  std::ranges::fill(earlyActions, 0);
  for (Meter &meter : meters)
    meter.beginRun();
  for (Judge &judge : judges)
    judge.beginRun();
}

inline void Monitor::apply(const Watch &watch, Ticks time, Index action, const Word *data) {
  if (watch.function != nullptr) {
    const bool reportedAlready = runner != nullptr && runner->inStepLoop();
    if (!reportedAlready && watch.function(&context, 0, data, nullptr, time, frame.data()) != 0)
      watch.receiver.receive(watch.receiver.meter, time, frame.data());
    return;
  }
  if (!watch.pattern->matches(action, data))
    return;
  if (watch.end != nullptr) {
    for (const auto &[one, other] : watch.end->equal)
      if (data[one] != data[other])
        return;
    std::ranges::transform(watch.end->key, frame.begin(), [&](int32_t offset) { return data[offset]; });
    watch.receiver.receive(watch.receiver.meter, time, frame.data());
  } else if (watch.phase == Stop) {
    ending = End::Stopped;
  } else {
    ending = End::Forbidden;
    forbidden.action = action;
    forbidden.data.assign(data, data + task.program.model.actions[action].width);
  }
}

bool Monitor::onStep(const Step &step) {
  const bool traced = !trace || trace->onStep(step);
  if (step.time < task.warmup) {
    ++earlySteps;
    for (const Index action : step.actions)
      ++earlyActions[action];
  }
  if (step.actions.size() == 1) [[likely]] {
    for (const Watch &watch : watches[step.actions[0]])
      apply(watch, step.time, step.actions[0], step.data);
  } else if (!step.actions.empty()) {
    applyToSeveral(step);
  }
  return traced && !ending;
}

void Monitor::applyToSeveral(const Step &step) {
  for (int phase = 0; phase < PhaseCount; ++phase) {
    const Word *data = step.data;
    for (const Index action : step.actions) {
      for (const Watch &watch : watches[action])
        if (watch.phase == phase)
          apply(watch, step.time, action, data);
      data += task.program.model.actions[action].width;
    }
  }
}

std::string Monitor::forbiddenAction() const {
  return spellAction(task.program.model, forbidden.action, forbidden.data.data());
}

} // namespace aptc::rt
