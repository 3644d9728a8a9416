#pragma once

#include "Judge.h"
#include "Meter.h"
#include "Task.h"

#include <deque>

namespace aptc::rt {

class Runner;

/// Watches the steps of one run after another for the specification's measures and properties and for --stop-on,
/// --never and --latency, and passes them on to the trace.
///
/// A step loop reports to the measures and properties by itself, through `receivers`. Everything else comes to onStep.
class Monitor final : public Observer {
public:
  /// `trace` may be null, and so may `runner` if no step loop will have the receivers. Throws RunError.
  Monitor(const Task &task, TraceWriter *trace, const Runner *runner);

  /// For AptcLoop::monitors. Null if the specification asks nothing.
  [[nodiscard]] Receiver *receivers() { return table.empty() ? nullptr : table.data(); }
  /// The actions that the specification's questions are about, and those that the flags are.
  [[nodiscard]] std::vector<Index> actionsOfQuestions() const;
  [[nodiscard]] std::vector<Index> actionsOfFlags() const;

  void beginRun();
  /// It must see every step of the warm-up.
  bool onStep(const Step &step) override;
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
  /// Within a step, all watches of one phase apply before any of the next, as rt::Receiver asks.
  enum Phase : uint8_t { Open, Close, Reopen, Stop, Forbid, PhaseCount };

  /// One pattern, of a question or of a flag.
  struct Watch {
    Phase phase = Open;
    Receiver receiver;
    AptcFunction function = nullptr;        ///< For a question.
    const ActionPattern *pattern = nullptr; ///< For a flag.
    const LatencyEnd *end = nullptr;        ///< For --latency.
  };

  void addQuestion(const Question &question);
  void addLatency(const LatencyProbe &probe);
  [[nodiscard]] std::vector<Index> actionsWatched(bool byQuestions) const;
  void apply(const Watch &watch, Ticks time, Index action, const Word *data);
  void applyToSeveral(const Step &step);

  const Task &task;
  TraceWriter *trace;
  const Runner *runner;
  Context context{};
  std::deque<Question> latencyQuestions;
  std::vector<Receiver> table;
  std::vector<std::vector<Watch>> watches; ///< For each action, by phase.
  std::vector<Word> frame;
  std::optional<End> ending;
  ActionValue forbidden;
};

} // namespace aptc::rt
