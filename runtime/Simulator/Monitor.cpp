#include "Monitor.h"

#include "aptc/Runtime/Runner.h"

#include <algorithm>
#include <utility>

namespace aptc::rt {

Monitor::Monitor(const Task &task, TraceWriter *trace, const Runner *runner)
    : earlyActions(task.warmup > 0 ? task.program.model.actions.size() : 0), task(task), trace(trace), runner(runner),
      table(2 * (task.options.questions.all.size() + task.options.latencies.size())),
      watches(task.program.model.actions.size()) {
  context.params = task.params.data();
  context.program = &task.program;
  const Options &options = task.options;
  for (const Question &question : options.questions.all) {
    const RunError subject(describe(task.program.model, question.position), "measure '" + question.name + "'");
    addQuestion(question, subject, [&](Watch &watch, bool isFirst) {
      watch.function = task.program.code.functions[(isFirst ? question.first : question.second).function];
    });
  }
  for (const LatencyProbe &probe : options.latencies)
    addLatency(probe);
  for (const ActionPattern &pattern : options.stopOn)
    watches[pattern.action].push_back({.pattern = &pattern, .ending = End::Stopped});
  for (const ActionPattern &pattern : options.never)
    watches[pattern.action].push_back({.pattern = &pattern, .ending = End::Forbidden});
  for (std::vector<Watch> &list : watches)
    std::ranges::stable_sort(list, {}, &Watch::phase);
}

void Monitor::addQuestion(const Question &question, const RunError &subject,
                          const std::function<void(Watch &, bool)> &complete) {
  const size_t firstInbox = 2 * (meters.size() + judges.size());
  const std::array<Receiver, 2> receivers =
      isProperty(question.kind)
          ? judges.emplace_back(question, context).receivers()
          : meters.emplace_back(question, context, table.data(), subject, task.warmup).receivers();
  const Receiver whenFull{[](void *self, Ticks, const Word *) { static_cast<Monitor *>(self)->emptyLogs(); }, this};
  for (size_t side = 0; side < 2; ++side) {
    const Trigger &trigger = side == 0 ? question.first : question.second;
    if (trigger.action < 0 || (trigger.log >= 0 && std::cmp_not_equal(trigger.log, firstInbox + side)))
      continue;
    Inbox &inbox = table[firstInbox + side];
    inbox.receiver = trigger.log >= 0 ? whenFull : receivers[side];
    if (trigger.log >= 0)
      logs.push_back(&inbox.log);
    const Watch watch{
        .phase = side == 0 ? MatchPhase::First : phaseOfSecond(question), .inbox = &inbox, .question = &question};
    complete(watches[trigger.action].emplace_back(watch), side == 0);
  }
  frame.resize(std::max<size_t>(frame.size(), question.frameWords));
}

void Monitor::addLatency(const LatencyProbe &probe) {
  const auto words = static_cast<int32_t>(probe.from.key.size());
  const auto logAt = [&](size_t side) {
    return words > 0 ? -1 : static_cast<Index>(2 * (meters.size() + judges.size()) + side);
  };
  const Trigger first{.action = probe.from.pattern.action, .log = logAt(0)};
  const Trigger second{.action = probe.to.pattern.action, .log = logAt(1)};
  latencyQuestions.push_back({probe.name, QuestionKind::Latency, first, second, words, words, words});
  addQuestion(latencyQuestions.back(), RunError({}, "--latency " + probe.name), [&](Watch &watch, bool isFirst) {
    watch.end = isFirst ? &probe.from : &probe.to;
    watch.pattern = &watch.end->pattern;
  });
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

void Monitor::emptyLogs() {
  if (logs.empty())
    return;
  std::exception_ptr failure;
  for (Meter &meter : meters) {
    try {
      meter.readLogs();
    } catch (const std::exception &) {
      failure = failure ? failure : std::current_exception();
    }
  }
  for (MatchLog *log : logs)
    log->size = 0;
  if (failure)
    std::rethrow_exception(failure);
}

/// Does with the match in `frame` what a step loop would.
inline void Monitor::deliver(const Watch &watch, Ticks time) {
  const Question &question = *watch.question;
  if (question.first.log >= 0) {
    MatchLog &log = watch.inbox->log;
    log.times[log.size] = time;
    log.firstsBefore[log.size] = static_cast<int16_t>(table[question.first.log].log.size);
    for (int32_t word = 0; word < question.frameWords; ++word)
      log.frames[log.size * question.frameWords + word] = frame[word];
    if (++log.size < MatchLog::Length)
      return;
  }
  watch.inbox->receiver.receive(watch.inbox->receiver.owner, time, frame.data());
}

inline void Monitor::apply(const Watch &watch, Ticks time, Index action, const Word *data) {
  if (watch.function != nullptr) {
    const bool reportedAlready = runner != nullptr && runner->inStepLoop();
    if (!reportedAlready && watch.function(&context, 0, data, nullptr, time, frame.data()) != 0)
      deliver(watch, time);
    return;
  }
  if (!watch.pattern->matches(action, data))
    return;
  if (watch.end != nullptr) {
    for (const auto &[one, other] : watch.end->equal)
      if (data[one] != data[other])
        return;
    std::ranges::transform(watch.end->key, frame.begin(), [&](int32_t offset) { return data[offset]; });
    deliver(watch, time);
  } else if (watch.ending == End::Stopped) {
    ending = ending.value_or(End::Stopped);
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
  for (const MatchPhase phase : {MatchPhase::SecondOfSameAction, MatchPhase::First, MatchPhase::Second}) {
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
