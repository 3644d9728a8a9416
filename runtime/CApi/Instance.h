#pragma once

#include "InputValues.h"
#include "Run.h"
#include "aptc/Runtime/Clock.h"
#include "aptc/Runtime/ValueText.h"

#include <utility>

namespace aptc::rt::capi {

/// What lies behind a handle of the C API: its rules for time, callbacks and the end of a run. A step of a small loop
/// costs less than a few calls do, so the functions on its path are inlined.
template <IsRun Run>
class Instance {
public:
  template <typename... Arguments>
  explicit Instance(Arguments &&...arguments)
      : run(std::forward<Arguments>(arguments)...), timeline(timeScaleOf(run.facts())) {}

  /// Does `work` if the run goes on. A failure in it ends the run, and goes no further.
  template <typename Work>
  aptc_capi_status guarded(const Work &work) {
    if (status != APTC_CAPI_RUNNING)
      return status;
    const bool nested = inCallback;
    aptc_capi_status result = APTC_CAPI_RUNNING;
    if (!run.attempt([&] { result = work(); })) {
      result = status = APTC_CAPI_FAILED;
      // A step has happened even if what follows it cannot be computed.
      run.attempt([&] { deliver(); });
      inCallback = nested;
    }
    return result;
  }

  aptc_capi_status start(const aptc_capi_options &options) {
    if (options.max_wait < 0 || options.zeno_steps < 0)
      run.complaint()("max_wait and zeno_steps must not be negative");
    const std::string_view name = options.schedule ? options.schedule : "earliest";
    const std::optional<Schedule> schedule = scheduleNamed(name);
    if (!schedule)
      run.complaint()("the schedule is earliest, random or latest, not ", Quoted{name});

    Setup setup{options.seed, options.settings};
    setup.engine.schedule = *schedule;
    setup.engine.maxWait = options.max_wait != 0 ? options.max_wait : defaultMaxWait(timeScaleOf(run.facts()).tick);
    if (options.input_queue != 0)
      setup.queueCapacity = options.input_queue;
    if (options.zeno_steps != 0)
      zenoSteps = options.zeno_steps;
    queueCapacity = setup.queueCapacity;
    run.start(setup);
    return APTC_CAPI_RUNNING;
  }

  [[gnu::always_inline]] aptc_capi_status advance(Ticks time) {
    if (inCallback)
      return refuse(APTC_CAPI_BAD_CALL, "a callback cannot advance its own instance");
    if (time == Never)
      return refuse(APTC_CAPI_BAD_CALL, "time never reaches NEVER");
    return takeStepsUpTo(std::max(time, now));
  }

  [[gnu::always_inline]] aptc_capi_status offer(Ticks time, Index index, const Word *words) {
    const auto &facts = run.facts();
    if (index < 0 || std::cmp_greater_equal(index, facts.actions.size()) ||
        facts.actions[index].direction != Direction::Input)
      return refuse(APTC_CAPI_BAD_CALL, "there is no input action number ", index);
    const auto explain = [&]() -> TextSink & {
      TextSink &message = run.newMessage();
      message.print("cannot offer ", facts.actions[index].name, ": ");
      return message;
    };
    if (facts.actions[index].width > 0 && !checkArguments(facts, index, words, explain))
      return APTC_CAPI_BAD_CALL;

    if (!inCallback) {
      if (const aptc_capi_status reached = advance(time); reached != APTC_CAPI_RUNNING || freed)
        return reached;
      stepsAtThisInstant = 0;
      if (run.takeAtOnce(index, words, now)) {
        stepsAtThisInstant = 1;
        deliver();
        return takeStepsUpTo(now);
      }
    }
    if (run.queued() >= queueCapacity) {
      explain().print("the queue of inputs is full");
      return APTC_CAPI_QUEUE_FULL;
    }
    run.enqueue(index, words, now);
    return inCallback ? status : takeStepsUpTo(now);
  }

  /// An end that is already certain is reported by the next advance.
  [[nodiscard]] Ticks deadlineOf(const Prospect &prospect) const {
    return isOver(prospect) ? now : std::max(now, prospect.time);
  }

  Run run;
  Timeline timeline;
  void (*tracer)(void *, aptc_capi_time, const char *) = nullptr;
  void *tracerUser = nullptr;
  aptc_capi_status status = APTC_CAPI_RUNNING;
  Ticks now = 0;
  bool inCallback = false;
  bool freed = false; ///< By a callback; the outermost call deletes the instance.

private:
  static bool isOver(const Prospect &prospect) {
    return prospect.kind == Prospect::Kind::Terminated || prospect.kind == Prospect::Kind::Deadlock;
  }

  [[gnu::always_inline]] aptc_capi_status takeStepsUpTo(Ticks time) {
    while (status == APTC_CAPI_RUNNING && !freed) {
      const Prospect &prospect = run.prospect();
      if (prospect.time > time && !isOver(prospect)) {
        now = time;
        break;
      }
      if (prospect.time > run.now() && prospect.kind == Prospect::Kind::Step)
        stepsAtThisInstant = 0;
      if (prospect.kind != Prospect::Kind::Step || stepsAtThisInstant++ >= zenoSteps) {
        conclude(prospect);
        break;
      }
      run.step();
      deliver();
    }
    return status;
  }

  /// Runs outside the engine, so a callback may offer inputs and look at the instance.
  [[gnu::always_inline]] void deliver() {
    const Step *step = run.unseenStep();
    if (!step)
      return;
    now = step->time;
    inCallback = true;
    if (tracer)
      tracer(tracerUser, now, run.spell(*step));
    const Word *data = step->data;
    for (size_t i = 0; i < step->actions.size(); ++i) {
      if (i > 0)
        data += run.facts().actions[step->actions[i - 1]].width;
      if (const Listener &listener = run.listener(step->actions[i]); listener.callback && !freed)
        listener.unpacker(listener.callback, listener.user, now, data);
    }
    inCallback = false;
  }

  template <typename... Pieces>
  [[gnu::cold, gnu::noinline]] aptc_capi_status refuse(aptc_capi_status reason, const Pieces &...pieces) {
    run.newMessage().print(pieces...);
    return reason;
  }

  /// Ends the run. If a step is in prospect, that is one too many for this instant.
  [[gnu::cold, gnu::noinline]] void conclude(Prospect prospect) {
    const auto headline = [this](aptc_capi_status end, std::string_view name) -> TextSink & {
      status = end;
      TextSink &message = run.newMessage();
      message.print(name, " at time ", TimeText{timeScaleOf(run.facts()).tick, now});
      return message;
    };
    if (prospect.kind == Prospect::Kind::Terminated) {
      headline(APTC_CAPI_TERMINATED, "terminated");
    } else if (prospect.kind == Prospect::Kind::Deadlock) {
      run.explainStuck(headline(APTC_CAPI_DEADLOCK, "deadlock"));
    } else if (prospect.kind == Prospect::Kind::Timelock) {
      now = std::max(now, run.endOfLife());
      run.explainStuck(headline(APTC_CAPI_TIMELOCK, "timelock"));
    } else {
      run.explainZeno(headline(APTC_CAPI_ZENO, "zeno run"));
    }
  }

  size_t queueCapacity = 0;
  int64_t zenoSteps = 1'000'000;
  int64_t stepsAtThisInstant = 0; ///< Since the last offer from outside a callback: a burst of inputs is not zeno.
};

} // namespace aptc::rt::capi
