#pragma once

#include "Waiting.h"
#include "aptc/Runtime/Outcome.h"

#include <array>

namespace aptc::rt {

enum class Verdict : uint8_t { Held, Failed, Open };

/// Decides one property for run after run, from the matches of its patterns.
class Judge {
public:
  /// Both references must outlive it. Throws RunError if the time after `within` cannot be computed.
  Judge(const Question &question, Context &context);
  Judge(const Judge &) = delete;
  Judge &operator=(const Judge &) = delete;

  /// For the matches of the first pattern and of the second. They throw RunError at a limit.
  std::array<Receiver, 2> receivers();

  void beginRun();
  Verdict endRun(End end, Ticks time);
  /// The first violation of the run that has just failed.
  [[nodiscard]] Violation violation() const;

private:
  enum class Cause : uint8_t {
    Happened, ///< The forbidden action did.
    Overdue,  ///< The time allowed has run out.
    Ended,    ///< The run has, with something still owed.
  };

  struct Breach {
    Cause cause;
    Ticks time;
    Ticks owedSince = 0;
  };

  void forbid(Ticks time, const Word *frame);
  void satisfy(Ticks time, const Word *frame);
  void oblige(Ticks time, const Word *frame);
  void discharge(Ticks time, const Word *frame);
  /// Fails if the time allowed to the oldest obligation ran out before `time`.
  void checkOldest(Ticks time);
  /// `frame` is that of the first pattern's match, if there is one.
  void fail(Breach why, const Word *frame);

  const Question &question;
  const Model &model;
  const Ticks within; ///< Never for no bound.
  WaitingFrames obligations;
  bool satisfied = false; ///< For Eventually.
  std::optional<Breach> breach;
  std::vector<Word> culprit; ///< The data of the action that was forbidden, or not answered.
  End ending = End::Terminated;
};

} // namespace aptc::rt
