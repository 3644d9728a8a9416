#pragma once

#include "Unit.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Runtime/LoopPlan.h"

namespace aptc::codegen {

/// What the functions of one step loop share: its description for the runtime, and the ranges that it may assume.
class LoopLayout {
public:
  /// Puts the description in the model.
  LoopLayout(Unit &unit, const plan::Plan &plan);

  /// The number of the record for a step. For a Share offer it is that of the share alone, unless `whole`.
  int64_t recordOf(const plan::Step &step, bool whole = false);

  Unit &unit;
  const plan::Plan &plan;
  const sys::System &system;
  Ranges ranges;
  rt::LoopPlan runtime;
  int64_t firstSlot = 0; ///< The cell of the first slot of a network.

private:
  void assumeRanges();
  void makeRoomFor(const plan::Step &step);
  void describeLocations();
  [[nodiscard]] rt::Words wordsOf(const Expr *value, const plan::Layout &layout) const;

  std::map<rt::StepRecord, int64_t> recordIds;
  int32_t dataWords = 0;
  int32_t actorWords = 0;
};

} // namespace aptc::codegen
