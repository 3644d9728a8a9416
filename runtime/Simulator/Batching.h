#pragma once

#include "Meter.h"

#include <deque>

namespace aptc::rt {

/// Cuts one run into batches of equally many steps, the same for all its meters. When there are 256, neighbours are
/// joined and the later ones are twice as long. So a long run always has at least 128.
class Batching {
public:
  /// The meters must have begun the run.
  Batching(std::deque<Meter> &meters, Ticks warmup) : meters(meters), warmup(warmup), startTime(warmup) {}

  /// The number of steps at which the present batch ends.
  [[nodiscard]] int64_t end() const { return startStep + length; }

  /// Call it at that step, with its time and with the logs empty. Returns true four times for each doubling of the run,
  /// when the batches are worth a look.
  bool endBatch(Ticks now) {
    startStep += length;
    if (now < warmup)
      return false;
    for (Meter &meter : meters)
      meter.endBatch(now);
    paces.push_back({static_cast<double>(now - startTime), static_cast<double>(length)});
    startTime = now;
    if (paces.size() == Most) {
      std::ranges::for_each(meters, &Meter::joinBatches);
      joinNeighbours(paces);
      length *= 2;
    }
    return paces.size() >= Most / 2 && paces.size() % (Most / 8) == 0;
  }

  /// For each batch, its time as the sum and its steps as the weight.
  std::vector<Batch> paces;

private:
  static constexpr size_t Most = 256;

  std::deque<Meter> &meters;
  Ticks warmup;
  Ticks startTime;
  int64_t startStep = 0;
  int64_t length = 4;
};

} // namespace aptc::rt
