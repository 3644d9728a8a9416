// When the steps of a loop are possible, and the values with which they are taken.

#include "LoopEmitter.h"
#include "aptc/System/Walk.h"

namespace aptc::codegen {
namespace {

bool enumerates(const sys::Condition &condition) {
  return !condition.binders.empty() && !condition.binders[0].isLate();
}

} // namespace

void LoopEmitter::enumerate(const sys::Condition &condition, size_t index, Action body) {
  const Scope scope(*this);
  llvm::BasicBlock *next = block("next");
  const bool innermost = index == condition.binders.size() || condition.binders[index].isLate();
  auto isUnknown = [&](const Binder &binder) { return !innermost && &binder >= &condition.binders[index]; };
  require(decidableGuards(*system.expressions, condition, isUnknown), next);
  if (innermost) {
    body();
  } else {
    const Binder &binder = condition.binders[index];
    Value *low = value(binder.low);
    loop(low, value(binder.high), [&](Value *each) {
      bind(binder.variable, each);
      enumerate(condition, index + 1, body);
    });
  }
  ir.CreateBr(next);
  ir.SetInsertPoint(next);
}

Opening LoopEmitter::window(const plan::Timing &timing, Value *now) {
  Value *time = extreme(Op::Max, timing.from, timing.notOverdue && !timing.from.empty() ? nullptr : now);
  if (timing.period != 1) {
    Value *rest = ir.CreateSRem(ir.CreateSub(value(timing.phase), time), word(timing.period));
    Value *wait = ir.CreateSelect(ir.CreateIsNeg(rest), ir.CreateAdd(rest, word(timing.period)), rest);
    time = ir.CreateBinaryIntrinsic(llvm::Intrinsic::sadd_sat, time, wait);
  }
  Value *possible = ir.getTrue();
  for (const Expr *last : timing.until)
    if (Value *end = value(last); end != time)
      possible = ir.CreateAnd(ir.CreateICmpSLE(time, end), possible);
  return {possible, time};
}

Opening LoopEmitter::opening(const sys::Condition &condition, const plan::Timing &timing, Value *now) {
  auto speculable = [&](const Expr *expr) { return isSpeculable(expr); };
  const bool straight = condition.guards.empty() ||
                        (llvm::all_of(condition.guards, speculable) && llvm::all_of(timing.from, speculable) &&
                         llvm::all_of(timing.until, speculable) && timing.period == 1);
  if (!enumerates(condition) && straight) {
    Opening result = window(timing, now);
    for (const Expr *guard : condition.guards)
      result.possible = ir.CreateAnd(test(guard), result.possible);
    return result;
  }

  Value *best = variable("best");
  ir.CreateStore(word(rt::Never), best);
  enumerate(condition, 0, [&] {
    const Opening each = window(timing, now);
    Value *time = ir.CreateSelect(each.possible, each.time, word(rt::Never));
    ir.CreateStore(ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, time, load(best)), best);
  });
  Value *time = load(best);
  return {ir.CreateICmpNE(time, word(rt::Never)), timing.from.empty() && timing.period == 1 ? now : time};
}

Value *LoopEmitter::isOpen(const sys::Condition &condition, const plan::Timing &timing, Value *now) {
  const Opening next = opening(condition, timing, now);
  return next.time == now ? next.possible : ir.CreateAnd(ir.CreateICmpEQ(next.time, now), next.possible);
}

void LoopEmitter::withWindow(const sys::Condition &condition, llvm::function_ref<void(Value *, Value *)> body) {
  when(opening(condition, {}, word(0)).possible, [&] {
    const plan::Timing timing = plan::wholeTiming(*system.expressions, condition.window);
    Value *first = timing.from.empty() ? word(0) : extreme(Op::Max, timing.from, nullptr);
    body(first, timing.until.empty() ? word(rt::Never) : extreme(Op::Min, timing.until, nullptr));
  });
}

Value *LoopEmitter::life(const sys::Invariant &invariant) {
  Value *longest = invariant.alternatives.empty() ? word(-1) : nullptr;
  for (const sys::Condition &alternative : invariant.alternatives) {
    auto extend = [&](Value *sofar) {
      const Exprs until = plan::wholeTiming(*system.expressions, alternative.window).until;
      Value *last = until.empty() ? word(rt::Never) : extreme(Op::Min, until, nullptr);
      return sofar ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::smax, sofar, last) : last;
    };
    if (alternative.binders.empty() && alternative.guards.empty()) {
      longest = extend(longest);
      continue;
    }
    Value *place = variable("life");
    ir.CreateStore(longest ? longest : word(-1), place);
    enumerate(alternative, 0, [&] { ir.CreateStore(extend(load(place)), place); });
    longest = load(place);
  }
  return longest;
}

Value *LoopEmitter::deadline(const std::vector<sys::Invariant> &invariants) {
  Value *shortest = nullptr;
  for (const sys::Invariant &invariant : invariants) {
    Value *last = life(invariant);
    shortest = shortest ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, shortest, last) : last;
  }
  return shortest;
}

void LoopEmitter::choose(const plan::Step &step, Value *time) {
  const sys::Condition &condition = step.condition;
  if (enumerates(condition)) {
    // One pass counts the values that are possible at that time, and another finds the one that is drawn.
    auto forEachValue = [&](Action body) {
      enumerate(condition, 0, [&] { when(isOpen({}, step.timing, time), body); });
    };
    Value *left = variable("left");
    ir.CreateStore(word(-1), left);
    forEachValue([&] { ir.CreateStore(ir.CreateAdd(load(left), word(1)), left); });
    branch(ir.CreateIsNotNull(load(left)), [&] { ir.CreateStore(between(word(0), load(left)), left); });
    std::vector<std::pair<const Variable *, Value *>> chosen;
    for (const Binder &binder : condition.binders)
      if (!binder.isLate())
        chosen.emplace_back(binder.variable, variable(binder.variable->name));
    llvm::BasicBlock *found = block("found");
    forEachValue([&] {
      Value *before = load(left);
      ir.CreateStore(ir.CreateSub(before, word(1)), left);
      branch(ir.CreateIsNull(before), [&] {
        for (const auto &[binder, place] : chosen)
          store(system.expressions->use(binder), place);
        ir.CreateBr(found);
      });
    });
    ir.CreateUnreachable();
    ir.SetInsertPoint(found);
    for (const auto &[binder, place] : chosen)
      bind(binder, load(place));
  }
  for (const Binder &binder : condition.binders)
    if (binder.isLate())
      pick(binder);
}

} // namespace aptc::codegen
