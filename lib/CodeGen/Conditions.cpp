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
    branch(ir.CreateIsNotNull(load(left)),
           [&] { ir.CreateStore(between(word(0), load(left)), left); });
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

Value *LoopEmitter::randomBits() {
  using rt::QuickRandom;
  Value *counter = ir.CreateAdd(get(offsetof(AptcLoop, quick), "counter"), ir.getInt64(QuickRandom::Increment));
  set(offsetof(AptcLoop, quick), counter);
  Value *product = ir.CreateMul(ir.CreateZExt(counter, ir.getInt128Ty()),
                                ir.CreateZExt(ir.CreateXor(counter, QuickRandom::Mask), ir.getInt128Ty()));
  return ir.CreateXor(ir.CreateTrunc(ir.CreateLShr(product, 64), unit.word), ir.CreateTrunc(product, unit.word));
}

/// Lemire's method: the high half of random bits times the count is uniform, unless the low half is below 2^64 modulo
/// the count. Only a low half below the count can be, and then the runtime draws anew.
Value *LoopEmitter::between(Value *low, Value *high) {
  Value *count = ir.CreateAdd(ir.CreateSub(high, low), word(1));
  if (const auto *known = llvm::dyn_cast<llvm::ConstantInt>(count); known && known->getValue().isPowerOf2())
    return known->isOne() ? low : ir.CreateAdd(low, ir.CreateAnd(randomBits(), known->getZExtValue() - 1));
  llvm::Type *wide = ir.getInt128Ty();
  Value *product = ir.CreateMul(ir.CreateZExt(randomBits(), wide), ir.CreateZExt(count, wide));
  Value *rest = ir.CreateTrunc(product, unit.word);
  Value *result = variable("between");
  ir.CreateStore(ir.CreateAdd(low, ir.CreateTrunc(ir.CreateLShr(product, 64), unit.word)), result);
  rarely(ir.CreateICmpULE(rest, ir.CreateSub(high, low)), [&] {
    ir.CreateStore(callRuntime("aptc_loop_redraw", unit.word, {state, low, high, rest, load(result)}), result);
  });
  return load(result);
}

/// The number of running totals that a uniform point lies at or past, but for those that are the grand total already.
/// So a branch of weight 0 is never taken.
Value *LoopEmitter::weighted(const Binder &binder) {
  Value *bits = ir.CreateLShr(randomBits(), 11);
  std::vector<Value *> totals;
  for (const Expr *weight : binder.arguments)
    totals.push_back(totals.empty() ? real(weight) : ir.CreateFAdd(totals.back(), real(weight)));
  auto constant = [&](double x) { return llvm::ConstantFP::get(ir.getDoubleTy(), x); };
  const auto *known = llvm::dyn_cast<llvm::ConstantFP>(totals.back());
  const bool fixed = known != nullptr && known->getValueAPF().isNormal();
  Value *point =
      fixed ? nullptr
            : ir.CreateFMul(ir.CreateFMul(ir.CreateSIToFP(bits, ir.getDoubleTy()), constant(0x1p-53)), totals.back());
  Value *index = word(0);
  for (Value *total : llvm::ArrayRef(totals).drop_back()) {
    Value *past = nullptr;
    if (fixed) {
      Value *share = ir.CreateFDiv(total, totals.back());
      past = ir.CreateICmpSGE(bits, ir.CreateFPToSI(ir.CreateFMul(share, constant(0x1p53)), unit.word));
    } else {
      past = ir.CreateAnd(ir.CreateFCmpOLT(total, totals.back()), ir.CreateFCmpUGE(point, total));
    }
    index = ir.CreateAdd(ir.CreateZExt(past, unit.word), index);
  }
  return index;
}

Value *LoopEmitter::exponential() {
  Value *stocked = field(state, offsetof(AptcLoop, stocked));
  rarely(ir.CreateIsNull(load(stocked)), [&] { callRuntime("aptc_loop_restock", unit.nothing, {state}); });
  Value *last = ir.CreateSub(load(stocked), word(1));
  ir.CreateStore(last, stocked);
  llvm::Type *number = ir.getDoubleTy();
  return ir.CreateLoad(number, ir.CreateInBoundsGEP(number, field(state, offsetof(AptcLoop, stock)), last));
}

void LoopEmitter::pick(const Binder &binder) {
  if (!binder.isChance()) {
    Value *low = value(binder.low);
    return bind(binder.variable, between(low, value(binder.high)));
  }
  validate(binder);
  if (binder.kind == BinderKind::Weighted)
    return bind(binder.variable, weighted(binder));
  if (binder.distribution == Distribution::Exponential)
    return bind(binder.variable, ir.CreateBitCast(ir.CreateFMul(real(binder.arguments[0]), exponential()), unit.word));
  Value *first = value(binder.arguments[0]);
  Value *second = value(binder.arguments.back());
  bind(binder.variable, binder.distribution == Distribution::UniformInt
                            ? between(first, second)
                            : callRuntime("aptc_loop_draw", unit.word,
                                          {state, word(static_cast<int64_t>(binder.distribution)), first, second}));
}

} // namespace aptc::codegen
