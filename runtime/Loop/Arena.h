#pragma once

#include "aptc/Runtime/LoopPlan.h"
#include "aptc/Runtime/Network.h"

#include <functional>

namespace aptc::rt {

/// Owns the memory of a step loop: the AptcLoop and its words, and for a network its lists, slots and instances.
class Arena {
public:
  /// Reserves address space for `maxInstances`. Pages are touched only as they are used.
  Arena(const LoopPlan &plan, int64_t maxInstances);
  Arena(const Arena &) = delete;
  Arena &operator=(const Arena &) = delete;
  ~Arena();

  /// Empties a network, at a cost in proportion to what the last run used.
  void reset();
  Cell allocate(Index role);
  /// Visits the location and the variables of each living instance.
  void forEachInstance(const std::function<void(const LoopLocation &, const Word *)> &visit);

  AptcLoop *loop = nullptr;

private:
  [[nodiscard]] size_t bytes() const { return sizeof(NetworkState) + capacity * sizeof(Cell); }
  [[nodiscard]] Index roleOf(const Instance &instance) const;
  [[nodiscard]] Cell cellsOf(Index role) const;

  const LoopPlan &plan;
  std::vector<Cell> freeInstances;
  NetworkState *network = nullptr;
  size_t first = 0; ///< The cell of the first instance.
  size_t used = 0;
  size_t capacity = 0;
};

} // namespace aptc::rt
