#pragma once

#include "Tally.h"
#include "Waiting.h"

#include <memory>

namespace aptc::rt {

/// Takes one measure over run after run, from the matches of its patterns.
class Meter {
public:
  /// The references and the `inboxes` of all questions must outlive it. `subject` names the measure in errors. Nothing
  /// before `warmup` counts, not even a latency that ends after it.
  Meter(const Question &question, Context &context, const Inbox *inboxes, const RunError &subject, Ticks warmup);
  Meter(const Meter &) = delete;
  Meter &operator=(const Meter &) = delete;

  /// For the matches of the first pattern and of the second, unless they are logged. They throw RunError at a limit.
  std::array<Receiver, 2> receivers();
  /// Takes in what the logs hold, if it has any. Throws RunError at a limit.
  void readLogs();

  void beginRun();
  // The logs must have been read before these.
  void endBatch(Ticks now);
  void joinBatches();
  void endRun(int64_t run, Ticks end, bool batched);

  /// Over all occurrences.
  [[nodiscard]] const Tally &tally() const { return all; }
  /// Fills in the totals of the runs that are over.
  void report(MeasureStatistics &statistics) const;

private:
  /// One value of the variable after `by`.
  struct Part {
    Tally tally;
    bool inRun = false; ///< It has occurred in the present run.
  };

  struct WordsLess {
    using is_transparent = void;
    bool operator()(std::span<const Word> left, std::span<const Word> right) const {
      return std::ranges::lexicographical_compare(left, right);
    }
  };

  template <void (Meter::*Receive)(Ticks, const Word *)>
  Receiver receiver();

  // These take one match.
  void startLatencyByKey(Ticks time, const Word *frame);
  void endLatencyByKey(Ticks time, const Word *frame);
  void startLatency(Ticks time, const Word *frame);
  void endLatency(Ticks time, const Word *frame);
  void raiseLevel(Ticks time, const Word *frame);
  void lowerLevel(Ticks time, const Word *frame);
  void addValue(Ticks time, const Word *frame);
  void holdValue(Ticks time, const Word *frame);
  void count(Ticks time, const Word *frame);

  // These take the entries of the logs.
  void readLatencies();
  void readValues();
  template <void (Meter::*Receive)(Ticks, const Word *)>
  void readEach();

  void addLatency(Ticks start, Ticks end, const Word *frameOfPart);
  [[nodiscard]] bool hasParts() const { return question.byOffset >= 0; }
  /// The tally for the value of `by` in this frame.
  Tally &partFor(const Word *frame);
  Part &findPart(const Word *value);
  [[nodiscard]] double valueIn(const Word *frame) const;
  [[noreturn]] void fail(const std::string &message) const;

  Tally all;
  const Ticks warmup;
  WaitingTimes waitingTimes;
  const Question &question;
  /// Whether a B lowers the level only if it answers an A: because only that tells whether it fits, or because both
  /// are one action, so that it must be a later occurrence.
  const bool levelPairs;
  WaitingFrames waitingFrames;
  const MatchLog *firstLog;  ///< Null unless it is logged.
  const MatchLog *secondLog; ///< Null also without a second pattern.
  int64_t unpaired = 0;
  int64_t unmatched = 0;

  const Model &model;
  RunError subject;
  std::map<std::vector<Word>, Part, WordsLess> parts;
  std::vector<Part *> smallParts; ///< A shortcut to those whose value is a small natural number; null where unknown.
  std::vector<Part *> partsInRun;
  size_t batches = 0;
  Ticks batchStart = 0;
};

} // namespace aptc::rt
