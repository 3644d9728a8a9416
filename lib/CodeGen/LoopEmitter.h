#pragma once

#include "Emitter.h"
#include "aptc/Runtime/Loop.h"
#include "aptc/Runtime/LoopPlan.h"

namespace aptc::codegen {

/// What the functions of one step loop share: its plan for the runtime, and the ranges that it may assume.
class LoopLayout {
public:
  /// Puts the plan in the model.
  LoopLayout(Unit &unit, const linear::Automaton &automaton);

  /// The number of the record for a step as it is seen from outside.
  int64_t recordOf(const linear::Summand &step);

  Unit &unit;
  const linear::Automaton &automaton;
  Ranges ranges;
  rt::LoopPlan plan;
  int64_t firstSlot = 0; ///< The cell of the first rendezvous slot, which is even.

private:
  void makeRoomFor(const linear::Summand &step);
  void describe(const linear::Node *tree, const linear::Role &role, std::vector<rt::BuildCall> &calls);

  std::map<rt::StepRecord, int64_t> recordIds;
  int32_t dataWords = 0;
  int32_t componentCount = 0;
};

/// When a step can next happen.
struct Candidate {
  Value *possible = nullptr;                                 ///< One bit.
  Value *time = nullptr;                                     ///< Meaningless unless it is possible.
  std::vector<std::pair<const Variable *, Value *>> binders; ///< Enumerated ones, chosen among those of that time.
};

/// Emits one function of a step loop. Its first argument is the AptcLoop.
class LoopEmitter : public Emitter {
public:
  LoopEmitter(LoopLayout &layout, Unit &unit, llvm::Function *function);
  virtual ~LoopEmitter() = default;

  /// The words after the AptcLoop.
  Value *loopWord(int64_t offset) { return field(state, static_cast<int64_t>(sizeof(AptcLoop)) + offset * 8); }
  void bindSlots(const linear::Shape &shape, Value *base, int64_t offset, const Variables &names);

  /// With `notOverdue`, the window is known not to start in the past.
  Candidate candidate(const linear::Summand &step, Value *now, bool notOverdue = false);
  /// The last time at which all of these locations are alive; null if there are none.
  Value *deadline(const std::vector<std::vector<linear::Summand>> &lives);
  /// Chooses and binds the late binders.
  void pick(const linear::Summand &step);
  /// Counts the step, charges it to the budget, and leaves what an observer needs.
  void record(const linear::Summand &step);
  void emitOutcome(const linear::Outcome &outcome);

  /// For the default of a switch that covers every case.
  llvm::BasicBlock *unreachable();

  LoopLayout &layout;
  Value *const state;

protected:
  /// Writes the slots of the shape that is entered. With `inPlace`, they hold the values of the shape that is left.
  void assignSlots(const linear::Outcome &enter, Value *base, int64_t offset, bool inPlace);
  virtual void enter(const linear::Outcome &outcome) = 0;
  virtual void terminate() = 0;

private:
  /// Runs `body` for each value of the binders from `index` on that passes the guards.
  void enumerate(const linear::Summand &summand, size_t index, Action body);
  Candidate window(const linear::Summand &step, Value *now, bool notOverdue);
  Value *weighted(const Binder &binder);
  Value *between(const Binder &binder);
  Value *exponential();

  llvm::BasicBlock *impossible = nullptr;
};

} // namespace aptc::codegen
