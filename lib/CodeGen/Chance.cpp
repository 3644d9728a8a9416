// The random values of a step loop: ranges, weighted branches and distributions.

#include "LoopEmitter.h"

namespace aptc::codegen {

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

/// For each branch but the last, the share of 2^53 that it and those before it have. A branch is taken if 53 random
/// bits lie below its threshold and no earlier one, so one of weight 0 never is.
std::vector<Value *> LoopEmitter::thresholds(const Binder &binder) {
  const auto constant = [&](double x) { return llvm::ConstantFP::get(ir.getDoubleTy(), x); };
  const auto totalsOf = [&](double scale) {
    std::vector<Value *> totals;
    for (const Expr *weight : binder.arguments) {
      Value *scaled = scale == 1 ? real(weight) : ir.CreateFMul(real(weight), constant(scale));
      totals.push_back(totals.empty() ? scaled : ir.CreateFAdd(totals.back(), scaled));
    }
    return totals;
  };
  std::vector<Value *> totals = totalsOf(1);
  // Weights whose sum overflows are scaled down first.
  Value *overflows = ir.CreateFCmpOEQ(totals.back(), llvm::ConstantFP::getInfinity(ir.getDoubleTy()));
  if (overflows != ir.getFalse())
    for (const auto &[total, scaled] : llvm::zip(totals, totalsOf(0x1p-32)))
      total = ir.CreateSelect(overflows, scaled, total);
  std::vector<Value *> result;
  for (Value *total : llvm::ArrayRef(totals).drop_back())
    result.push_back(ir.CreateFPToSI(ir.CreateFMul(ir.CreateFDiv(total, totals.back()), constant(0x1p53)), unit.word));
  return result;
}

std::vector<Value *> LoopEmitter::prepare(const Binder &binder) {
  const auto workOut = [&] {
    validate(binder);
    return binder.kind == BinderKind::Weighted
               ? thresholds(binder)
               : std::vector<Value *>{ir.CreateBitCast(real(binder.arguments[0]), unit.word)};
  };
  const auto kept = layout.keptArguments.find({binder.kind, binder.arguments});
  if (kept == layout.keptArguments.end())
    return workOut();
  Value *isKnown = loopWord(kept->second);
  size_t count = 0;
  rarely(ir.CreateIsNull(load(isKnown)), [&] {
    for (Value *each : workOut())
      ir.CreateStore(each, at(isKnown, static_cast<int64_t>(++count)));
    ir.CreateStore(word(1), isKnown);
  });
  std::vector<Value *> result;
  while (result.size() < count)
    result.push_back(load(at(isKnown, 1 + std::ssize(result))));
  return result;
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
  if (binder.kind == BinderKind::Weighted) {
    const std::vector<Value *> limits = prepare(binder);
    Value *bits = ir.CreateLShr(randomBits(), 11);
    Value *index = word(0);
    for (Value *limit : limits)
      index = ir.CreateAdd(ir.CreateZExt(ir.CreateICmpSGE(bits, limit), unit.word), index);
    return bind(binder.variable, index);
  }
  if (binder.distribution == Distribution::Exponential) {
    Value *mean = ir.CreateBitCast(prepare(binder)[0], ir.getDoubleTy());
    return bind(binder.variable, ir.CreateBitCast(ir.CreateFMul(mean, exponential()), unit.word));
  }
  validate(binder);
  Value *first = value(binder.arguments[0]);
  Value *second = binder.arguments.size() > 1 ? value(binder.arguments[1]) : first;
  Value *third = value(binder.arguments.back());
  bind(binder.variable,
       binder.distribution == Distribution::UniformInt ? between(first, second)
       : binder.distribution == Distribution::Uniform
           ? callRuntime("aptc_loop_uniform", unit.word, {state, first, second})
           : callRuntime("aptc_loop_draw", unit.word,
                         {state, word(static_cast<int64_t>(binder.distribution)), first, second, third}));
}

} // namespace aptc::codegen
