#pragma once

#include "aptc/Runtime/Statistics.h"

namespace aptc::rt {

/// Pairs each A with the next unpaired B, first in first out, and adds the times between them to `statistics`.
class LatencyMeter {
public:
  /// The most times of A that can wait for a B: 128 MiB of them.
  static constexpr size_t MostWaiting = size_t{1} << 24;

  explicit LatencyMeter(LatencyStatistics &statistics) : statistics(&statistics), waiting(16) {}

  void beginRun(int64_t run);
  void endRun();

  /// Throws RunError past MostWaiting.
  void open(Ticks time) {
    if (opened - closed == waiting.size()) [[unlikely]]
      grow();
    waiting[opened++ & (waiting.size() - 1)] = time;
  }

  /// Ignored unless an A is waiting. Returns true when runInterval has a new answer.
  bool close(Ticks time) {
    if (opened == closed)
      return false;
    statistics->ticks.add(time - waiting[closed++ & (waiting.size() - 1)]);
    return closed == batchEnd && endBatch();
  }

  /// The 95% interval of this run's mean so far, once its batches are long enough to be taken as independent.
  [[nodiscard]] std::optional<Interval> runInterval() const;

private:
  struct Batch {
    unsigned __int128 sum = 0;
    int64_t count = 0;
  };

  void grow();
  bool endBatch();
  void saveBatch();

  LatencyStatistics *statistics;
  std::vector<Ticks> waiting; ///< A ring whose size is a power of two.
  size_t opened = 0;
  size_t closed = 0;
  unsigned __int128 sumBeforeRun = 0;

  // Batch means: when there are too many batches, neighbours are joined and the later ones are twice as long.
  bool batching = false;
  std::vector<Batch> batches;
  Batch batched; ///< The totals of `batches`.
  size_t batchLength = 1;
  size_t batchEnd = 0;
};

} // namespace aptc::rt
