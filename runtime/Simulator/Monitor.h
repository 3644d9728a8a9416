#pragma once

#include "Judge.h"
#include "Meter.h"
#include "Task.h"

#include <deque>
#include <functional>

namespace aptc::rt {

class Runner;

/// Watches the steps of one run after another for the specification's measures and properties and for --stop-on,
/// --never and --latency, and passes them on to the trace.
///
/// A step loop reports to the measures and properties by itself, through `inboxes`. Everything else comes to onStep.
class Monitor final : public Observer {
public:
  /// `trace` may be null, and so may `runner` if no step loop will have the inboxes. Throws RunError.
  Monitor(const Task &task, TraceWriter *trace, const Runner *runner);

  /// For AptcLoop::monitors. Null if the specification asks nothing.
  [[nodiscard]] Inbox *inboxes() { return task.options.questions.all.empty() ? nullptr : table.data(); }
  /// The actions that the specification's questions are about, and those that the flags are.
  [[nodiscard]] std::vector<Index> actionsOfQuestions() const;
  [[nodiscard]] std::vector<Index> actionsOfFlags() const;

  void beginRun();
  /// It must see every step of the warm-up.
  bool onStep(const Step &step) override;
  /// Lets the meters read the logs. Throws RunError at a limit, but leaves the logs empty even so.
  void emptyLogs();
  /// Stopped or Forbidden, if it has ended this run.
  [[nodiscard]] std::optional<End> verdict() const { return ending; }
  /// The action that was forbidden, with its data.
  [[nodiscard]] std::string forbiddenAction() const;

  std::deque<Meter> meters; ///< The specification's measures, then those of --latency.
  std::deque<Judge> judges;
  /// What the warm-up of this run held.
  int64_t earlySteps = 0;
  std::vector<int64_t> earlyActions;

private:
  /// One pattern, of a question or of a flag.
  struct Watch {
    MatchPhase phase = MatchPhase::Second;
    AptcFunction function = nullptr;        ///< For a question.
    const ActionPattern *pattern = nullptr; ///< For a flag.
    const LatencyEnd *end = nullptr;        ///< For --latency.
    Inbox *inbox = nullptr;                 ///< For a question and for --latency.
    const Question *question = nullptr;     ///< Whose inbox that is.
    End ending = End::Stopped;              ///< For --stop-on and --never.
  };

  /// `complete` fills in the rest of a Watch for the first pattern or for the second.
  void addQuestion(const Question &question, const RunError &subject,
                   const std::function<void(Watch &, bool)> &complete);
  void addLatency(const LatencyProbe &probe);
  void deliver(const Watch &watch, Ticks time);
  [[nodiscard]] std::vector<Index> actionsWatched(bool byQuestions) const;
  void apply(const Watch &watch, Ticks time, Index action, const Word *data);
  void applyToSeveral(const Step &step);

  const Task &task;
  TraceWriter *trace;
  const Runner *runner;
  Context context{};
  std::deque<Question> latencyQuestions;
  std::vector<Inbox> table;                ///< Two for each question, and then for each --latency.
  std::vector<MatchLog *> logs;            ///< Those that are in use.
  std::vector<std::vector<Watch>> watches; ///< For each action, by phase.
  std::vector<Word> frame;
  std::optional<End> ending;
  ActionValue forbidden;
};

} // namespace aptc::rt
