#include "TieBreak.h"

#include <llvm/IR/MDBuilder.h>

namespace aptc::codegen {
namespace {

using linear::Outcome;
using linear::Shape;
using llvm::BasicBlock;

/// LLVM's back end is superlinear in the size of a function, so a large automaton is cut into parts.
constexpr int64_t ShapesPerPart = 512;

/// A block of code for each shape, which picks the next step and jumps straight to the shape after it. All state stays
/// in memory, and a step stores what it changes. So the loop can stop and resume anywhere, and no value lives across
/// shapes, which keeps register allocation quick.
///
/// Where there are several parts, each returns whether the run goes on in another.
class FusedPart final : public LoopEmitter {
public:
  FusedPart(LoopLayout &layout, int64_t first)
      : LoopEmitter(layout, layout.unit.define("step_loop", resultType(layout), {layout.unit.pointer})), first(first),
        slots(static_cast<int64_t>(sizeof(AptcLoop)) / 8 + layout.plan.slots) {
    const int64_t end = std::min(first + ShapesPerPart, std::ssize(layout.automaton.shapes));
    BasicBlock *start = block("start");
    llvm::SwitchInst *resume = ir.CreateSwitch(get(offsetof(AptcLoop, shape), "shape"), start);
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
  static llvm::Type *resultType(const LoopLayout &layout) {
    return std::ssize(layout.automaton.shapes) > ShapesPerPart ? layout.unit.word : layout.unit.nothing;
  }

  Value *get(int64_t offset, const char *name) { return load(field(state, offset), name); }
  void set(int64_t offset, Value *to) { ir.CreateStore(to, field(state, offset)); }

  void emitExits() {
    const bool alone = function->getReturnType()->isVoidTy();
    ir.SetInsertPoint(stop = block("stop"));
    ir.CreateRet(alone ? nullptr : word(0));
    ir.SetInsertPoint(pastLimit = block("past_limit"));
    set(offsetof(AptcLoop, deadline), word(rt::Never));
    ir.CreateBr(stop);
    if (!alone) {
      ir.SetInsertPoint(elsewhere = block("elsewhere"));
      ir.CreateRet(word(1));
    }
  }

  void enter(const Outcome &outcome) override {
    assignSlots(outcome, state, slots, true);
    set(offsetof(AptcLoop, shape), word(outcome.shape));
    const int64_t index = outcome.shape - first;
    ir.CreateBr(index >= 0 && index < std::ssize(entries) ? entries[index] : elsewhere);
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

  void emitShape(int64_t id) {
    const Shape &shape = layout.automaton.shapes[id];
    const Scope scope(*this);
    reuseTemporaries();
    ir.SetInsertPoint(entries[id - first]);
    leaveIf(ir.CreateICmpSLE(get(offsetof(AptcLoop, budget), "budget"), word(0)), stop);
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
    std::optional<size_t> favourite;
    for (size_t i = 0; i < enabled.size(); ++i)
      if (!favourite && shape.transitions[i].forced && enabled[i] == ir.getTrue())
        favourite = i;
    emitTieBreak(*this, enabled, targets, favourite);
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

  const int64_t first;
  const int64_t slots; ///< In words from the start of the AptcLoop.
  std::vector<BasicBlock *> entries;
  BasicBlock *stop = nullptr;
  BasicBlock *pastLimit = nullptr;
  BasicBlock *elsewhere = nullptr;
};

/// Calls the part that holds the present shape until one of them ends the call.
llvm::Function *joinParts(Unit &unit, const std::vector<llvm::Function *> &parts) {
  Emitter joined(unit, unit.define("parts", unit.nothing, {unit.pointer}), unit.kernel.expressions.ranges, true);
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
    joined.branch(
        ir.CreateIsNull(ir.CreateCall(parts[i], {state})), [&] { ir.CreateRetVoid(); }, [&] { ir.CreateBr(again); });
  }
  return joined.function;
}

} // namespace

llvm::Function *emitFusedLoop(Unit &unit, const linear::Automaton &automaton) {
  LoopLayout layout(unit, automaton);
  std::vector<llvm::Function *> parts;
  for (int64_t first = 0; first < std::ssize(automaton.shapes); first += ShapesPerPart)
    parts.push_back(FusedPart(layout, first).function);
  return parts.size() == 1 ? parts[0] : joinParts(unit, parts);
}

} // namespace aptc::codegen
