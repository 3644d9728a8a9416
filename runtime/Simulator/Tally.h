#pragma once

#include "SampleCounter.h"
#include "aptc/Runtime/Measures.h"

#include <algorithm>

namespace aptc::rt {

/// The least and the greatest lead of the first pattern's log over the second's, just before an entry of the second,
/// which must have one.
std::pair<int, int> leadsOver(const MatchLog &seconds);

/// Collects one Series: a measure over all its occurrences, or for one value of `by`.
///
/// A run is one batch or several, which the caller ends between steps. So what a step does here is a few additions.
class Tally {
public:
  explicit Tally(QuestionKind kind) : kind(kind) {}

  /// Nothing before `start` counts.
  void beginRun(Ticks start);
  /// For a series that begins late: the run has had so many batches without it, the last of which ended at `now`.
  void skipBatches(size_t batches, Ticks now);

  /// For Latency and Value.
  void addValue(double value) {
    ++count;
    sum += value;
    least = std::min(least, value);
    greatest = std::max(greatest, value);
    counter.add(value);
  }
  void addValues(std::span<const double> values);
  /// For the other kinds: the first pattern has matched.
  void addOccurrence(Ticks time) { count += time >= from; }
  void addOccurrences(const MatchLog &log);
  /// For Level.
  void changeLevel(Ticks time, double change) {
    settle(time);
    level += change;
  }
  /// Raises it by one for each entry of `rises`, and lowers it by one for each of `falls`.
  void changeLevel(const MatchLog &rises, const MatchLog &falls);
  /// For Held.
  void hold(Ticks time, double value) {
    if (hasLevel)
      settle(time);
    else
      since = batchStart = std::max(time, from);
    hasLevel = true;
    level = value;
  }

  void endBatch(Ticks now);
  void joinBatches();
  /// With `batched`, the series keeps the batches of this run.
  void endRun(int64_t run, Ticks end, bool batched);

  /// Of the present run, or of the last one if that is over.
  [[nodiscard]] std::vector<Batch> batches() const;
  [[nodiscard]] int64_t countInRun() const { return runCount; }
  /// Of the runs that are over, but its buckets hold the present run too.
  [[nodiscard]] Series series() const;

private:
  struct Stretch {
    Batch batch;
    BandCounts values;

    Stretch &operator+=(const Stretch &other);
  };

  /// Accounts for the present level up to `time`.
  void settle(Ticks time) {
    if (time < from) [[unlikely]]
      return;
    sum += level * static_cast<double>(time - since);
    since = time;
    least = std::min(least, level);
    greatest = std::max(greatest, level);
  }
  Batch takeBatch(Ticks now);
  /// The bands of the values since the last call.
  BandCounts takeValues();
  void takeExtremes();
  /// Returns the whole of the run.
  Batch endBatchedRun(int64_t run, Batch rest);

  int64_t count = 0;
  double sum = 0;
  double least = INFINITY;
  double greatest = -INFINITY;
  double level = 0;
  Ticks since = 0; ///< `sum` holds the area under the level up to this time.
  Ticks from = 0;
  Ticks batchStart = 0;
  bool hasLevel = false;

  QuestionKind kind;
  SampleCounter counter;
  int64_t runCount = 0;
  std::vector<Stretch> stretches; ///< The run's finished batches.
  MomentCollector moments;
  Series total; ///< But for what `counter` and `moments` hold.
};

} // namespace aptc::rt
