#include "LoopEmitter.h"

#include <llvm/IR/MDBuilder.h>

namespace aptc::codegen {
namespace {

using linear::Outcome;
using linear::Shape;
using llvm::BasicBlock;

/// LLVM's back end is superlinear in the size of a function, so a large automaton is cut into parts.
constexpr int64_t ShapesPerPart = 512;
/// What a part returns when the run goes on in another.
constexpr int64_t OtherPart = -1;

/// A block of code for each shape, which picks the next step and jumps straight to the shape after it. The slots stay
/// in memory: a step stores what it changes, so the loop can stop and resume anywhere.
class FusedPart final : public LoopEmitter {
public:
  FusedPart(LoopLayout &layout, int64_t first)
      : LoopEmitter(layout, layout.unit.define("step_loop", layout.unit.word, {layout.unit.pointer})), first(first),
        slots(loopWord(layout.plan.slots)), limit(load(field(state, offsetof(AptcLoop, limit)), "limit")) {
    for (Register *each : {&now, &budget, &mark}) {
      each->local = variable("register");
      restore(*each);
    }
    const int64_t end = std::min(first + ShapesPerPart, std::ssize(layout.automaton.shapes));
    BasicBlock *start = block("start");
    llvm::SwitchInst *resume = ir.CreateSwitch(load(field(state, offsetof(AptcLoop, shape))), start);
    for (int64_t id = first; id < end; ++id)
      resume->addCase(word(id), entries.emplace_back(block("shape" + llvm::Twine(id))));
    emitExits();

    ir.SetInsertPoint(start);
    if (first == 0) {
      const Scope scope(*this);
      emitOutcome(layout.automaton.initial);
    } else {
      ir.CreateUnreachable();
    }
    for (int64_t id = first; id < end; ++id)
      emitShape(id);
  }

private:
  /// A field of the AptcLoop that is kept in a register.
  struct Register {
    int64_t offset = 0;
    Value *local = nullptr;
  };

  void restore(const Register &each) { ir.CreateStore(load(field(state, each.offset)), each.local); }
  void save(const Register &each) { ir.CreateStore(load(each.local), field(state, each.offset)); }

  void emitExits() {
    auto exit = [&](const char *name, int64_t code) {
      BasicBlock *entry = block(name);
      ir.SetInsertPoint(entry);
      save(budget);
      save(mark);
      ir.CreateRet(word(code));
      return entry;
    };
    outOfBudget = exit("out_of_budget", rt::OutOfBudget);
    terminated = exit("terminated", rt::LoopTerminated);
    stuck = exit("stuck", rt::LoopStuck);
    elsewhere = exit("elsewhere", OtherPart);
  }

  void setShape(int64_t id) { ir.CreateStore(word(id), field(state, offsetof(AptcLoop, shape))); }

  void enter(const Outcome &outcome) override {
    assignSlots(outcome, slots, true);
    setShape(outcome.shape);
    const int64_t index = outcome.shape - first;
    ir.CreateBr(index >= 0 && index < std::ssize(entries) ? entries[index] : elsewhere);
  }

  void terminate() override {
    setShape(rt::Finished);
    ir.CreateBr(terminated);
  }

  void observing(Action call) override {
    save(budget);
    save(mark);
    call();
    restore(budget);
    restore(mark);
  }

  void leaveIf(Value *condition, BasicBlock *exit) {
    if (condition == ir.getFalse())
      return;
    BasicBlock *next = block("go_on");
    ir.CreateCondBr(condition, exit, next, llvm::MDBuilder(unit.context).createUnlikelyBranchWeights());
    ir.SetInsertPoint(next);
  }

  void getStuck(Value *nextStep, Value *lastAlive) {
    ir.CreateStore(nextStep, field(state, offsetof(AptcLoop, nextStep)));
    ir.CreateStore(lastAlive, field(state, offsetof(AptcLoop, deadline)));
    ir.CreateBr(stuck);
  }

  void emitShape(int64_t id) {
    const Shape &shape = layout.automaton.shapes[id];
    const Scope scope(*this);
    reuseTemporaries();
    ir.SetInsertPoint(entries[id - first]);
    leaveIf(ir.CreateIsNull(load(budget.local)), outOfBudget);
    Value *present = load(now.local, "now");
    bindSlots(shape, slots, shape.slots);
    bind(unit.kernel.now, present);

    std::vector<Candidate> candidates;
    for (const linear::Transition &transition : shape.transitions)
      candidates.push_back(candidate(transition.summand, present, transition.notOverdue));
    Value *lastAlive = deadline(shape.lives);
    if (candidates.empty())
      return getStuck(word(rt::Never), shape.urgent ? present : lastAlive ? lastAlive : word(rt::Never));

    const bool timePasses = !shape.urgent && llvm::none_of(candidates, [&](const Candidate &each) {
      return each.possible == ir.getTrue() && each.time == present;
    });
    Value *best = timePasses ? earliest(candidates) : present;
    Value *late = timePasses ? ir.CreateICmpSGT(best, limit) : nullptr;
    if (lastAlive != nullptr)
      late = late ? ir.CreateOr(late, ir.CreateICmpSGT(best, lastAlive)) : ir.CreateICmpSGT(best, lastAlive);
    if (late != nullptr)
      rarely(late, [&] { getStuck(best, lastAlive ? lastAlive : word(rt::Never)); });

    std::vector<BasicBlock *> targets(candidates.size());
    std::ranges::generate(targets, [&] { return block("step"); });
    dispatch(candidates, best, targets, shape.urgent ? present : nullptr);
    for (size_t i = 0; i < candidates.size(); ++i) {
      ir.SetInsertPoint(targets[i]);
      emitStep(shape.transitions[i], candidates[i], timePasses ? candidates[i].time : present, present);
    }
  }

  Value *timeOrNever(const Candidate &each) {
    return each.possible == ir.getTrue() ? each.time : ir.CreateSelect(each.possible, each.time, word(rt::Never));
  }

  Value *earliest(const std::vector<Candidate> &candidates) {
    Value *best = nullptr;
    for (const Candidate &each : candidates)
      best = best ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, best, timeOrNever(each)) : timeOrNever(each);
    return best;
  }

  Value *happensAt(const Candidate &each, Value *time) {
    if (each.time == time)
      return each.possible;
    Value *then = ir.CreateICmpEQ(each.time, time);
    return each.possible == ir.getTrue() ? then : ir.CreateAnd(each.possible, then);
  }

  /// Jumps to one of the candidates that are possible at `time`. Only in an urgent shape, which lives until
  /// `lastAlive`, can there be none.
  void dispatch(const std::vector<Candidate> &candidates, Value *time, const std::vector<BasicBlock *> &targets,
                Value *lastAlive) {
    if (candidates.size() == 1 && lastAlive == nullptr) {
      ir.CreateBr(targets[0]);
      return;
    }
    std::vector<Value *> enabled(candidates.size());
    std::ranges::transform(candidates, enabled.begin(), [&](const Candidate &each) { return happensAt(each, time); });
    if (lastAlive != nullptr && !llvm::is_contained(enabled, ir.getTrue()))
      rarely(ir.CreateNot(ir.CreateOr(enabled)), [&] { getStuck(word(rt::Never), lastAlive); });
    if (candidates.size() == 1)
      ir.CreateBr(targets[0]);
    else if (candidates.size() < 64)
      dispatchByMask(enabled, targets);
    else
      dispatchByTable(enabled, targets);
  }

  void dispatchByMask(const std::vector<Value *> &enabled, const std::vector<BasicBlock *> &targets) {
    Value *mask = word(0);
    for (size_t i = 0; i < enabled.size(); ++i)
      mask = ir.CreateOr(ir.CreateShl(ir.CreateZExt(enabled[i], unit.word), i), mask);
    BasicBlock *from = ir.GetInsertBlock();
    BasicBlock *choose = block("choose");
    BasicBlock *tie = block("tie");
    ir.CreateBr(choose);
    ir.SetInsertPoint(choose);
    llvm::PHINode *chosen = ir.CreatePHI(unit.word, 2);
    llvm::SwitchInst *cases = ir.CreateSwitch(chosen, tie);
    for (size_t i = 0; i < targets.size(); ++i)
      cases->addCase(word(int64_t{1} << i), targets[i]);
    ir.SetInsertPoint(tie);
    chosen->addIncoming(mask, from);
    chosen->addIncoming(callRuntime("aptc_loop_tie", unit.word, {state, chosen}), tie);
    ir.CreateBr(choose);
  }

  void dispatchByTable(const std::vector<Value *> &enabled, const std::vector<BasicBlock *> &targets) {
    Value *table = temporary(std::ssize(enabled));
    for (size_t i = 0; i < enabled.size(); ++i)
      ir.CreateStore(ir.CreateZExt(enabled[i], unit.word), at(table, static_cast<int64_t>(i)));
    llvm::SwitchInst *cases = ir.CreateSwitch(
        callRuntime("aptc_loop_select", unit.word, {state, table, word(std::ssize(enabled))}), targets[0]);
    for (size_t i = 1; i < targets.size(); ++i)
      cases->addCase(word(static_cast<int64_t>(i)), targets[i]);
  }

  void emitStep(const linear::Transition &transition, const Candidate &chosen, Value *time, Value *present) {
    const Scope scope(*this);
    if (time != present) {
      ir.CreateStore(ir.CreateSelect(ir.CreateICmpEQ(time, present), load(mark.local), load(budget.local)), mark.local);
      ir.CreateStore(time, now.local);
      save(now);
    }
    bind(unit.kernel.time, time);
    for (const auto &[binder, each] : chosen.binders)
      bind(binder, each);
    pick(transition.summand);
    record(transition.summand);
    ir.CreateStore(ir.CreateSub(load(budget.local), word(1)), budget.local);
    emitOutcome(transition.outcome);
  }

  const int64_t first;
  Value *const slots;
  Value *const limit;
  Register now{offsetof(AptcLoop, now)};
  Register budget{offsetof(AptcLoop, budget)};
  Register mark{offsetof(AptcLoop, mark)};
  std::vector<BasicBlock *> entries;
  BasicBlock *outOfBudget = nullptr;
  BasicBlock *terminated = nullptr;
  BasicBlock *stuck = nullptr;
  BasicBlock *elsewhere = nullptr;
};

/// Calls the part that holds the present shape until one of them ends the call.
llvm::Function *joinParts(Unit &unit, const std::vector<llvm::Function *> &parts) {
  Emitter joined(unit, unit.define("step_loop", unit.word, {unit.pointer}), unit.kernel.expressions.ranges, true);
  llvm::IRBuilder<> &ir = joined.ir;
  Value *state = joined.function->getArg(0);
  BasicBlock *again = joined.block("again");
  ir.CreateBr(again);
  ir.SetInsertPoint(again);
  Value *part = ir.CreateSDiv(joined.load(joined.field(state, offsetof(AptcLoop, shape))), joined.word(ShapesPerPart));
  llvm::SwitchInst *cases = ir.CreateSwitch(part, again);
  for (size_t i = 0; i < parts.size(); ++i) {
    parts[i]->addFnAttr(llvm::Attribute::NoInline);
    ir.SetInsertPoint(joined.block("part"));
    cases->addCase(joined.word(static_cast<int64_t>(i)), ir.GetInsertBlock());
    Value *exit = ir.CreateCall(parts[i], {state});
    joined.branch(
        ir.CreateICmpEQ(exit, joined.word(OtherPart)), [&] { ir.CreateBr(again); }, [&] { ir.CreateRet(exit); });
  }
  return joined.function;
}

} // namespace

llvm::Function *emitFusedLoop(Unit &unit, const linear::Automaton &automaton) {
  LoopLayout layout(unit, automaton);
  std::vector<llvm::Function *> parts;
  for (int64_t first = 0; first < std::ssize(automaton.shapes); first += ShapesPerPart)
    parts.push_back(FusedPart(layout, first).function);
  layout.finish();
  return parts.size() == 1 ? parts[0] : joinParts(unit, parts);
}

} // namespace aptc::codegen
