#include "LoopEmitter.h"

#include "Monitors.h"

namespace aptc::codegen {

using linear::Outcome;
using linear::Summand;

LoopEmitter::LoopEmitter(LoopLayout &layout, Unit &unit, llvm::Function *function)
    : Emitter(unit, function, layout.ranges, true), layout(layout), state(function->getArg(0)) {
  state->setName("loop");
}

void LoopEmitter::bindSlots(const linear::Shape &shape, Value *base, int64_t offset, const Variables &names) {
  const linear::Role &role = layout.automaton.roles[shape.role];
  for (size_t i = 0; i < names.size(); ++i)
    bindMemory(names[i], base, offset + role.offsets.at(shape.slots[i]));
}

llvm::BasicBlock *LoopEmitter::unreachable() {
  if (impossible == nullptr)
    llvm::IRBuilder<>(impossible = block("impossible")).CreateUnreachable();
  return impossible;
}

void LoopEmitter::enumerate(const Summand &summand, size_t index, Action body) {
  const Scope scope(*this);
  llvm::BasicBlock *next = block("next");
  const bool innermost = index == summand.binders.size() || summand.binders[index].isLate();
  auto isOpen = [&](const Binder &binder) { return !innermost && &binder >= &summand.binders[index]; };
  require(linear::decidableGuards(unit.kernel.expressions, summand, isOpen), next);
  if (innermost) {
    body();
  } else {
    const Binder &binder = summand.binders[index];
    Value *low = value(binder.low);
    loop(low, value(binder.high), [&](Value *each) {
      bind(binder.variable, each);
      enumerate(summand, index + 1, body);
    });
  }
  ir.CreateBr(next);
  ir.SetInsertPoint(next);
}

Candidate LoopEmitter::window(const Summand &step, Value *now, bool notOverdue) {
  Value *time = extreme(Op::Max, step.earliest, notOverdue && !step.earliest.empty() ? nullptr : now);
  return {step.latest.empty() ? ir.getTrue() : ir.CreateICmpSLE(time, extreme(Op::Min, step.latest, nullptr)), time};
}

Candidate LoopEmitter::candidate(const Summand &step, Value *now, bool notOverdue) {
  const bool enumerates = !step.binders.empty() && !step.binders[0].isLate();
  auto speculable = [&](const Expr *expr) { return isSpeculable(expr); };
  if (!enumerates && (step.guards.empty() || llvm::all_of(step.conditions(), speculable))) {
    Candidate result = window(step, now, notOverdue);
    for (const Expr *guard : step.guards)
      result.possible = result.possible == ir.getTrue() ? test(guard) : ir.CreateAnd(result.possible, test(guard));
    return result;
  }

  // One pass keeps the earliest time, and each of the values that give it with equal chance.
  Value *best = variable("best");
  Value *ties = variable("ties");
  ir.CreateStore(word(rt::Never), best);
  ir.CreateStore(word(0), ties);
  Candidate result;
  for (const Binder &binder : step.binders)
    if (!binder.isLate())
      result.binders.emplace_back(binder.variable, variable(binder.variable->name));
  auto keep = [&](Value *time) {
    ir.CreateStore(time, best);
    for (const auto &[binder, place] : result.binders)
      store(unit.kernel.expressions.use(binder), place);
  };
  enumerate(step, 0, [&] {
    const Candidate each = window(step, now, notOverdue);
    Value *time = ir.CreateSelect(each.possible, each.time, word(rt::Never));
    if (!enumerates)
      return keep(time);
    Value *earlier = ir.CreateICmpSLT(time, load(best));
    branch(ir.CreateAnd(each.possible, ir.CreateICmpSLE(time, load(best))), [&] {
      Value *others = ir.CreateSelect(earlier, word(0), load(ties));
      ir.CreateStore(ir.CreateAdd(others, word(1)), ties);
      branch(
          earlier, [&] { keep(time); },
          [&] {
            branch(ir.CreateIsNull(callRuntime("aptc_loop_between", unit.word, {state, word(0), others})),
                   [&] { keep(time); });
          });
    });
  });
  for (auto &[binder, place] : result.binders)
    place = load(place);
  Value *time = load(best);
  result.possible = ir.CreateICmpNE(time, word(rt::Never));
  result.time = step.earliest.empty() ? now : time;
  return result;
}

Value *LoopEmitter::deadline(const std::vector<std::vector<Summand>> &lives) {
  auto combine = [&](llvm::Intrinsic::ID op, Value *a, Value *b) { return a ? ir.CreateBinaryIntrinsic(op, a, b) : b; };
  Value *all = nullptr;
  for (const std::vector<Summand> &life : lives) {
    Value *any = life.empty() ? word(-1) : nullptr;
    for (const Summand &idle : life) {
      auto last = [&] {
        return idle.trap ? word(-1) : idle.latest.empty() ? word(rt::Never) : extreme(Op::Min, idle.latest, nullptr);
      };
      if (idle.binders.empty() && idle.guards.empty()) {
        any = combine(llvm::Intrinsic::smax, any, last());
        continue;
      }
      Value *longest = variable("life");
      ir.CreateStore(any ? any : word(-1), longest);
      enumerate(idle, 0, [&] { ir.CreateStore(combine(llvm::Intrinsic::smax, load(longest), last()), longest); });
      any = load(longest);
    }
    all = combine(llvm::Intrinsic::smin, all, any);
  }
  return all;
}

Value *LoopEmitter::between(const Binder &binder) {
  Value *low = value(binder.low);
  const Wide size = binder.size();
  const bool isPowerOfTwo = binder.low->op == Op::Literal && binder.high->op == Op::Literal && (size & (size - 1)) == 0;
  if (!isPowerOfTwo)
    return callRuntime("aptc_loop_between", unit.word, {state, low, value(binder.high)});
  if (size == 1)
    return low;
  return ir.CreateAdd(low,
                      ir.CreateAnd(callRuntime("aptc_loop_bits", unit.word, {state}), static_cast<uint64_t>(size - 1)));
}

/// The number of running totals that a uniform point lies at or past, but for those that are the grand total already.
/// So a branch of weight 0 is never taken.
Value *LoopEmitter::weighted(const Binder &binder) {
  Value *bits = ir.CreateLShr(callRuntime("aptc_loop_bits", unit.word, {state}), 11);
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

void LoopEmitter::pick(const Summand &step) {
  for (const Binder &binder : step.binders) {
    if (binder.kind == BinderKind::Range)
      bind(binder.variable, between(binder));
    if (binder.kind <= BinderKind::Range)
      continue;
    validate(binder);
    if (binder.kind == BinderKind::Weighted) {
      bind(binder.variable, weighted(binder));
      continue;
    }
    if (binder.distribution == Distribution::Exponential) {
      bind(binder.variable, ir.CreateBitCast(ir.CreateFMul(real(binder.arguments[0]), exponential()), unit.word));
      continue;
    }
    Value *first = value(binder.arguments[0]);
    bind(binder.variable,
         callRuntime("aptc_loop_draw", unit.word,
                     {state, word(static_cast<int64_t>(binder.distribution)), first, value(binder.arguments.back())}));
  }
}

void LoopEmitter::record(const Summand &step) {
  // What may fail does so whether or not the step is observed.
  for (const Exprs &exprs : {step.arguments(), step.checks})
    for (const Expr *expr : exprs)
      if (ranges.mayFail(expr))
        value(expr);
  emitMonitors(*this, step.actions, load(field(state, offsetof(AptcLoop, now))),
               ir.CreateLoad(unit.pointer, field(state, offsetof(AptcLoop, monitors))));
  const int64_t id = layout.recordOf(step);
  Value *counter = loopWord(layout.plan.counters + 2 * id);
  ir.CreateStore(ir.CreateAdd(load(counter), word(1)), counter);
  Value *cost = load(loopWord(layout.plan.counters + 2 * id + 1), "cost");
  Value *budget = field(state, offsetof(AptcLoop, budget));
  ir.CreateStore(ir.CreateSub(load(budget, "budget"), cost), budget);

  std::vector<std::pair<const Expr *, int64_t>> written;
  int64_t offset = layout.plan.data;
  for (const Expr *argument : step.arguments())
    written.emplace_back(argument, std::exchange(offset, offset + argument->type->width));
  for (size_t i = 0; i < step.components.size(); ++i)
    if (const Expr *number = step.components[i].number; number != nullptr && number->op != Op::Literal)
      written.emplace_back(number, layout.plan.numbers + static_cast<int64_t>(i));
  auto write = [&] {
    for (const auto &[expr, place] : written)
      store(expr, loopWord(place));
  };
  // A few plain stores cost less than a branch around them, both to compile and to run.
  if (written.size() <= 2 &&
      llvm::all_of(written, [](auto &x) { return x.first->operands.empty() && x.first->type->isScalar(); }))
    write();
  else
    rarely(ir.CreateICmpNE(cost, word(1)), write);
}

void LoopEmitter::assignSlots(const Outcome &enter, Value *base, int64_t offset, bool inPlace) {
  const linear::Shape &shape = layout.automaton.shapes[enter.shape];
  const linear::Role &role = layout.automaton.roles[shape.role];
  std::vector<Write> writes;
  for (size_t i = 0; i < shape.slots.size(); ++i) {
    const Expr *old = inPlace ? unit.kernel.expressions.use(shape.slots[i]) : nullptr;
    if (enter.exprs[i] != old)
      prepareAssignment(enter.exprs[i], old, at(base, offset + role.offsets.at(shape.slots[i])), writes);
  }
  for (const Write &write : writes)
    write();
}

void LoopEmitter::emitOutcome(const Outcome &outcome) {
  switch (outcome.kind) {
  case Outcome::Kind::Done:
    return terminate();
  case Outcome::Kind::Enter:
    return enter(outcome);
  case Outcome::Kind::Branch:
    return branch(
        test(outcome.exprs[0]), [&] { emitOutcome(outcome.parts[0]); }, [&] { emitOutcome(outcome.parts[1]); });
  case Outcome::Kind::Checked:
    llvm::for_each(outcome.exprs, [&](const Expr *check) { value(check); });
    return emitOutcome(outcome.parts[0]);
  case Outcome::Kind::All:
    llvm::for_each(outcome.parts, [&](const Outcome &part) { emitOutcome(part); });
    return;
  case Outcome::Kind::Family: {
    const auto [low, high] = familyBounds(outcome.exprs, outcome.loc);
    return loop(low, high, [&](Value *index) {
      bind(outcome.variable, index);
      emitOutcome(outcome.parts[0]);
    });
  }
  }
}

} // namespace aptc::codegen
