#pragma once

#include "Emitter.h"
#include "LoopLayout.h"
#include "aptc/Runtime/Loop.h"

namespace aptc::codegen {

/// When a step can next happen.
struct Opening {
  Value *possible = nullptr; ///< One bit.
  Value *time = nullptr;     ///< Meaningless unless it is possible.
};

/// Emits one function of a step loop. Its first argument is the AptcLoop.
class LoopEmitter : public Emitter {
public:
  LoopEmitter(LoopLayout &layout, Unit &unit, llvm::Function *function);
  virtual ~LoopEmitter() = default;

  // The fields of the AptcLoop, by their offsets in bytes.
  Value *get(int64_t offset, const llvm::Twine &name = "") { return load(field(state, offset), name); }
  void set(int64_t offset, Value *to) { ir.CreateStore(to, field(state, offset)); }
  /// The words after the AptcLoop.
  Value *loopWord(int64_t offset) { return field(state, static_cast<int64_t>(sizeof(AptcLoop)) + offset * 8); }

  /// In a fused loop, makes `time` the present in place of `now`.
  void moveTo(Value *time, Value *now) {
    Value *mark = get(offsetof(AptcLoop, mark), "mark");
    Value *budget = get(offsetof(AptcLoop, budget), "budget");
    set(offsetof(AptcLoop, mark), ir.CreateSelect(ir.CreateICmpEQ(time, now), mark, budget));
    set(offsetof(AptcLoop, now), time);
  }

  /// 64 random bits, from AptcLoop::quick.
  Value *randomBits();

  /// For the default of a switch that covers every case.
  llvm::BasicBlock *unreachable();

  LoopLayout &layout;
  const plan::Plan &plan;
  const sys::System &system;
  Value *const state;

protected:
  /// Binds `names` to the variables of a location, which lie at `base`.
  void bindVariables(sys::LocationId location, Value *base, const Variables &names);
  /// Binds variables to words that follow each other.
  void bindWords(const Variables &variables, Value *base);

  // Conditions.cpp: when a step is possible, and with which values. Only the last two draw random numbers.

  /// Runs `body` for each value of the early binders from `index` on that passes the guards.
  void enumerate(const sys::Condition &condition, size_t index, Action body);
  /// The first time from `now` on at which the condition holds within the window.
  Opening opening(const sys::Condition &condition, const plan::Timing &timing, Value *now);
  /// One bit: whether that is `now`.
  Value *isOpen(const sys::Condition &condition, const plan::Timing &timing, Value *now);
  /// Runs `body` with the first and the last time of a window that reads no binder, if the condition can hold at all.
  void withWindow(const sys::Condition &condition, llvm::function_ref<void(Value *, Value *)> body);
  /// The last time at which an invariant holds, or -1.
  Value *life(const sys::Invariant &invariant);
  /// The last time at which all of them hold; null if there are none.
  Value *deadline(const std::vector<sys::Invariant> &invariants);
  /// Chooses and binds the binders of a step that is possible at `time`, evenly where chance has no say.
  void choose(const plan::Step &step, Value *time);
  void pick(const Binder &binder);

  /// Counts the step, charges it to the budget, and leaves what an observer needs.
  void record(const plan::Step &step, Value *time);
  /// The parts of `record`, which a lockstep needs apart.
  void show(const plan::Step &step, Value *time);
  void count(int64_t record);
  Value *counterOf(int64_t record) { return loopWord(layout.runtime.counters + 2 * record); }
  /// Returns the cost, which is 1 unless the step is observed.
  Value *charge(int64_t record);

  void emitOutcome(const sys::OutcomeRef &outcome);
  /// Writes the variables of the location that is entered. With `inPlace`, `base` holds those of the one that is left.
  void assignVariables(const sys::Enter &enter, Value *base, bool inPlace);
  virtual void enter(const sys::Enter &target, bool spawns) = 0;
  virtual void terminate() = 0;

  /// Runs the body if the condition holds, with no branch if that is plain.
  void when(Value *condition, Action body);

private:
  Opening window(const plan::Timing &timing, Value *now);
  // Chance.cpp.
  /// Checks the arguments of a weighted or an exponential binder, and gives its thresholds or its mean.
  std::vector<Value *> prepare(const Binder &binder);
  std::vector<Value *> thresholds(const Binder &binder);
  Value *between(Value *low, Value *high);
  Value *exponential();

  /// Where the value of a variable begins, given where its room does.
  Value *valueIn(Value *room, const Type *type);
  bool prepareSlide(const Expr *expr, const Expr *old, Value *room, std::vector<Write> &writes);

  llvm::BasicBlock *impossible = nullptr;
};

} // namespace aptc::codegen
