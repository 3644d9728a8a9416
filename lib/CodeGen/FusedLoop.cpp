#include "TieBreak.h"

#include <llvm/IR/MDBuilder.h>

namespace aptc::codegen {
namespace {

using linear::Outcome;
using linear::Shape;
using llvm::BasicBlock;

/// LLVM's back end is superlinear in the size of a function, so an automaton is cut into parts, and those are dealt out
/// to modules that are compiled at the same time.
constexpr size_t ShapesPerPart = 32;
constexpr size_t MaxUnits = 4;

size_t partCount(const linear::Automaton &automaton) {
  return std::max<size_t>(llvm::divideCeil(automaton.shapes.size(), ShapesPerPart), 1);
}

/// A part takes the AptcLoop and the shape to go on with. It saves no register, so a call of another is a
/// jump.
llvm::Function *declarePart(Unit &unit, size_t part) {
  llvm::Function *function =
      unit.declare("aptc_step_loop.part" + std::to_string(part), unit.nothing, {unit.pointer, unit.word});
  function->setCallingConv(llvm::CallingConv::PreserveNone);
  function->setUWTableKind(llvm::UWTableKind::Sync);
  function->setDSOLocal(true);
  return function;
}

/// Ends the present block.
llvm::CallInst *callPart(Emitter &emitter, size_t part, Value *shape) {
  llvm::CallInst *call = emitter.ir.CreateCall(declarePart(emitter.unit, part), {emitter.function->getArg(0), shape});
  call->setCallingConv(llvm::CallingConv::PreserveNone);
  emitter.ir.CreateRetVoid();
  return call;
}

/// A block of code for each shape, which picks the next step and jumps straight to the shape after it. All state stays
/// in memory, and a step stores what it changes. So the loop can stop and resume anywhere, and no value lives across
/// shapes, which keeps register allocation quick.
class FusedPart final : public LoopEmitter {
public:
  FusedPart(LoopLayout &layout, Unit &unit, size_t part)
      : LoopEmitter(layout, unit, declarePart(unit, part)), part(part),
        slots(static_cast<int64_t>(sizeof(AptcLoop)) / 8 + layout.plan.slots) {
    const size_t first = part * ShapesPerPart;
    const size_t end = std::min(first + ShapesPerPart, layout.automaton.shapes.size());
    BasicBlock *entry = ir.GetInsertBlock();
    BasicBlock *resume = block("resume");
    ir.CreateBr(resume);
    ir.SetInsertPoint(resume);
    llvm::PHINode *shape = ir.CreatePHI(unit.word, 2, "shape");
    shape->addIncoming(function->getArg(1), entry);
    llvm::SwitchInst *cases = ir.CreateSwitch(shape, unreachable());
    for (size_t id = first; id < end; ++id)
      cases->addCase(ir.getInt64(id), entries.emplace_back(block("shape" + llvm::Twine(id))));
    emitExits(shape);
    if (part == 0) {
      ir.SetInsertPoint(block("start"));
      cases->addCase(word(rt::NotStarted), ir.GetInsertBlock());
      const Scope scope(*this);
      emitOutcome(layout.automaton.initial);
    }
    for (size_t id = first; id < end; ++id)
      emitShape(layout.automaton.shapes[id], entries[id - first]);
  }

private:
  Value *get(int64_t offset, const char *name) { return load(field(state, offset), name); }
  void set(int64_t offset, Value *to) { ir.CreateStore(to, field(state, offset)); }

  void emitExits(llvm::PHINode *resumed) {
    ir.SetInsertPoint(stop = block("stop"));
    ir.CreateRetVoid();
    ir.SetInsertPoint(pastLimit = block("past_limit"));
    set(offsetof(AptcLoop, deadline), word(rt::Never));
    ir.CreateBr(stop);
    ir.SetInsertPoint(spent = block("spent"));
    Value *goesOn = ir.CreateIsNotNull(callRuntime("aptc_loop_spent", unit.word, {state}));
    resumed->addIncoming(get(offsetof(AptcLoop, shape), "shape"), spent);
    ir.CreateCondBr(goesOn, resumed->getParent(), stop);
  }

  void enter(const Outcome &outcome) override {
    assignSlots(outcome, state, slots, true);
    set(offsetof(AptcLoop, shape), word(outcome.shape));
    if (outcome.shape / ShapesPerPart == part)
      ir.CreateBr(entries[outcome.shape % ShapesPerPart]);
    else
      callPart(*this, outcome.shape / ShapesPerPart, word(outcome.shape))
          ->setTailCallKind(llvm::CallInst::TCK_MustTail);
  }

  void terminate() override {
    set(offsetof(AptcLoop, shape), word(rt::Finished));
    ir.CreateBr(stop);
  }

  void leaveIf(Value *condition, BasicBlock *exit) {
    if (condition == ir.getFalse())
      return;
    BasicBlock *next = block("go_on");
    ir.CreateCondBr(condition, exit, next, llvm::MDBuilder(unit.context).createUnlikelyBranchWeights());
    ir.SetInsertPoint(next);
  }

  void getStuck(Value *nextStep, Value *lastAlive) {
    set(offsetof(AptcLoop, nextStep), nextStep);
    set(offsetof(AptcLoop, deadline), lastAlive);
    ir.CreateBr(stop);
  }

  void emitShape(const Shape &shape, BasicBlock *entry) {
    const Scope scope(*this);
    reuseTemporaries();
    ir.SetInsertPoint(entry);
    leaveIf(ir.CreateICmpSLE(get(offsetof(AptcLoop, budget), "budget"), word(0)), spent);
    Value *now = get(offsetof(AptcLoop, now), "now");
    bindSlots(shape, state, slots, shape.slots);
    bind(unit.kernel.now, now);

    std::vector<Candidate> candidates;
    for (const linear::Transition &transition : shape.transitions)
      candidates.push_back(candidate(transition.summand, now, transition.notOverdue));
    Value *lastAlive = deadline(shape.lives);
    if (candidates.empty())
      return getStuck(word(rt::Never), shape.urgent ? now : lastAlive ? lastAlive : word(rt::Never));

    const bool timePasses = !shape.urgent && llvm::none_of(candidates, [&](const Candidate &each) {
      return each.possible == ir.getTrue() && each.time == now;
    });
    Value *best = timePasses ? earliest(candidates) : now;
    Value *late = timePasses ? ir.CreateICmpSGT(best, get(offsetof(AptcLoop, limit), "limit")) : ir.getFalse();
    if (lastAlive != nullptr) {
      rarely(ir.CreateOr(ir.CreateICmpSGT(best, lastAlive), late), [&] { getStuck(best, lastAlive); });
    } else if (timePasses) {
      set(offsetof(AptcLoop, nextStep), best);
      leaveIf(late, pastLimit);
    }

    std::vector<BasicBlock *> targets(candidates.size());
    std::ranges::generate(targets, [&] { return block("step"); });
    dispatch(shape, candidates, best, targets);
    for (size_t i = 0; i < candidates.size(); ++i) {
      ir.SetInsertPoint(targets[i]);
      emitStep(shape.transitions[i], candidates[i], timePasses ? candidates[i].time : now, now);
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

  /// Jumps to one of the candidates that are possible at `time`. Only in an urgent shape can there be none.
  void dispatch(const Shape &shape, const std::vector<Candidate> &candidates, Value *time,
                const std::vector<BasicBlock *> &targets) {
    std::vector<Value *> enabled(candidates.size());
    std::ranges::transform(candidates, enabled.begin(), [&](const Candidate &each) { return happensAt(each, time); });
    if (shape.urgent && !llvm::is_contained(enabled, ir.getTrue()))
      rarely(ir.CreateNot(ir.CreateOr(enabled)), [&] { getStuck(word(rt::Never), time); });
    emitTieBreak(*this, enabled, targets, shape.persistentSets);
  }

  void emitStep(const linear::Transition &transition, const Candidate &chosen, Value *time, Value *present) {
    const Scope scope(*this);
    if (time != present) {
      Value *mark = get(offsetof(AptcLoop, mark), "mark");
      Value *budget = get(offsetof(AptcLoop, budget), "budget");
      set(offsetof(AptcLoop, mark), ir.CreateSelect(ir.CreateICmpEQ(time, present), mark, budget));
      set(offsetof(AptcLoop, now), time);
    }
    bind(unit.kernel.time, time);
    for (const auto &[binder, each] : chosen.binders)
      bind(binder, each);
    pick(transition.summand);
    record(transition.summand);
    emitOutcome(transition.outcome);
  }

  const size_t part;
  const int64_t slots; ///< In words from the start of the AptcLoop.
  std::vector<BasicBlock *> entries;
  BasicBlock *stop = nullptr;
  BasicBlock *pastLimit = nullptr;
  BasicBlock *spent = nullptr;
};

/// Calls the part that holds the present shape.
llvm::Function *emitEntry(Unit &unit, size_t parts) {
  Emitter entry(unit, unit.define("step_loop", unit.nothing, {unit.pointer}), unit.kernel.expressions.ranges, true);
  llvm::IRBuilder<> &ir = entry.ir;
  Value *shape = entry.load(entry.field(entry.function->getArg(0), offsetof(AptcLoop, shape)), "shape");
  // NotStarted falls to part 0 too.
  llvm::SwitchInst *cases = ir.CreateSwitch(ir.CreateSDiv(shape, ir.getInt64(ShapesPerPart)), nullptr);
  for (size_t part = 0; part < parts; ++part) {
    ir.SetInsertPoint(entry.block("part"));
    cases->addCase(ir.getInt64(part), ir.GetInsertBlock());
    callPart(entry, part, shape);
  }
  cases->setDefaultDest(cases->case_begin()->getCaseSuccessor());
  return entry.function;
}

} // namespace

size_t unitsForFusedLoop(const linear::Automaton &automaton) {
  return std::min(partCount(automaton), MaxUnits);
}

llvm::Function *emitFusedLoop(std::deque<Unit> &units, const linear::Automaton &automaton) {
  LoopLayout layout(units[0], automaton);
  const size_t parts = partCount(automaton);
  for (size_t part = 0; part < parts; ++part)
    const FusedPart emitted(layout, units[part % units.size()], part);
  return emitEntry(units[0], parts);
}

} // namespace aptc::codegen
