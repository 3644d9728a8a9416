#pragma once

#include "Unit.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Runtime/LoopPlan.h"

namespace aptc::codegen {

/// Where the parts of an instance begin that follow its variables, in bytes.
struct InstanceOffsets {
  explicit InstanceOffsets(const plan::Layout &layout);

  int64_t postings;
  int64_t listenings;
  int64_t arrival; ///< Its number, and then its time.
  int64_t gates;   ///< For each, the time that it keeps and then the number of the arrival for which it drew that.
  int64_t end;
};

/// What the functions of one step loop share: its description for the runtime, and the ranges that it may assume.
class LoopLayout {
public:
  /// Puts the description in the model.
  LoopLayout(Unit &unit, const plan::Plan &plan);

  /// The number of the record for a step. For a Share offer it is that of the share alone, unless `whole`.
  int64_t recordOf(const plan::Step &step, bool whole = false);

  /// For the binders of chance whose arguments read params and nothing else: where the loop keeps what it works out
  /// from them, among its words. The first word is 0 until it has done so, and one for each argument follows.
  std::map<std::pair<BinderKind, Exprs>, int32_t> keptArguments;

  Unit &unit;
  const plan::Plan &plan;
  const sys::System &system;
  const bool someoneMayDie = !llvm::all_of(system.locations, std::mem_fn(&sys::Location::aliveOnEntry));
  /// Whether the clock can move to an instant at which an instance arrives somewhere with no step.
  const bool hasLapses = llvm::any_of(plan.offers, [](auto &each) { return each.step.synchronisation == nullptr; });
  Ranges ranges;
  rt::LoopPlan runtime;
  int64_t firstSlot = 0; ///< The cell of the first slot of a network.
  int64_t firstHost = 0; ///< That of its tables of hosts, which have a cell for each key.

private:
  void assumeRanges();
  /// Returns the offset after them.
  int32_t keepArguments(int32_t offset);
  void makeRoomFor(const plan::Step &step);
  void describeLocations();
  [[nodiscard]] rt::LoopTerm termOf(const sys::Origin &origin, const plan::Layout &layout) const;
  [[nodiscard]] rt::Words wordsOf(const Expr *value, const plan::Layout &layout) const;

  std::map<rt::StepRecord, int64_t> recordIds;
  int32_t dataWords = 0;
  int32_t actorWords = 0;
};

} // namespace aptc::codegen
