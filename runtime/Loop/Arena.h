#pragma once

#include "aptc/Runtime/Loop.h"
#include "aptc/Runtime/LoopPlan.h"

#include <functional>

namespace aptc::rt {

/// Owns the memory of a step loop: the AptcLoop and its words, and for a network the scheduler, the rendezvous slots
/// and the instances.
class Arena {
public:
  /// Reserves address space for `maxInstances`. Pages are touched only as they are used.
  Arena(const LoopPlan &plan, int64_t maxInstances);
  Arena(const Arena &) = delete;
  Arena &operator=(const Arena &) = delete;
  ~Arena();

  /// Empties it, at a cost in proportion to what the last run used.
  void reset();
  Cell allocate(Index role);
  /// Visits the shape and the slots of each living instance.
  void forEachInstance(const std::function<void(const LoopShape &, const Word *)> &visit);

  [[nodiscard]] int64_t liveInstances() const { return scheduler->live; }

  AptcLoop *loop = nullptr;

private:
  [[nodiscard]] size_t bytes() const { return sizeof(Scheduler) + capacity * sizeof(Cell); }
  [[nodiscard]] Index roleOf(const Instance &instance) const;
  [[nodiscard]] Cell cellsOf(Index role) const;

  const LoopPlan &plan;
  std::vector<Cell> freeInstances;
  Scheduler *scheduler = nullptr;
  size_t first = 0; ///< The cell of the first instance.
  size_t used = 0;
  size_t capacity = 0;
};

} // namespace aptc::rt
