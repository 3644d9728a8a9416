// What a step of a loop does: how it is counted and shown, and what it stores.

#include "LoopEmitter.h"

#include "Monitors.h"

namespace aptc::codegen {

LoopEmitter::LoopEmitter(LoopLayout &layout, Unit &unit, llvm::Function *function)
    : Emitter(unit, function, layout.ranges, true), layout(layout), plan(layout.plan), system(layout.system),
      state(function->getArg(0)) {
  state->setName("loop");
}

llvm::BasicBlock *LoopEmitter::unreachable() {
  if (impossible == nullptr)
    llvm::IRBuilder<>(impossible = block("impossible")).CreateUnreachable();
  return impossible;
}

void LoopEmitter::when(Value *condition, Action body) {
  if (condition == ir.getTrue())
    body();
  else
    branch(condition, body);
}

Value *LoopEmitter::valueIn(Value *room, const Type *type) {
  return plan::Layout::slides(type) ? ir.CreateInBoundsGEP(unit.word, at(room, 1), load(room)) : room;
}

void LoopEmitter::bindVariables(sys::LocationId location, Value *base, const Variables &names) {
  const plan::Layout &offsets = plan.layouts[plan.places[location].role];
  for (size_t i = 0; i < names.size(); ++i) {
    const int32_t offset = offsets.offsets.at(system.locations[location].variables[i]);
    if (plan::Layout::slides(names[i]->type))
      bind(names[i], valueIn(at(base, offset), names[i]->type));
    else
      bindMemory(names[i], base, offset);
  }
}

void LoopEmitter::bindWords(const Variables &variables, Value *base) {
  int64_t offset = 0;
  for (const Variable *variable : variables)
    bindMemory(variable, base, std::exchange(offset, offset + variable->type->width));
}

void LoopEmitter::show(const plan::Step &step, Value *time) {
  // What may fail does so whether or not the step is observed.
  for (const Expr *argument : step.data)
    if (ranges.mayFail(argument))
      value(argument);
  emitMonitors(*this, shownActions(system, step), time,
               ir.CreateLoad(unit.pointer, field(state, offsetof(AptcLoop, monitors))));
}

void LoopEmitter::count(int64_t record) {
  Value *counter = counterOf(record);
  ir.CreateStore(ir.CreateAdd(load(counter), word(1)), counter);
}

Value *LoopEmitter::charge(int64_t record) {
  count(record);
  Value *cost = load(loopWord(layout.runtime.counters + 2 * record + 1), "cost");
  set(offsetof(AptcLoop, budget), ir.CreateSub(get(offsetof(AptcLoop, budget), "budget"), cost));
  return cost;
}

void LoopEmitter::record(const plan::Step &step, Value *time) {
  show(step, time);
  Value *cost = charge(layout.recordOf(step));

  std::vector<std::pair<const Expr *, int64_t>> written;
  int64_t offset = layout.runtime.data;
  for (const ActionUse &use : shownActions(system, step))
    for (const Expr *argument : use.arguments)
      written.emplace_back(argument, std::exchange(offset, offset + argument->type->width));
  offset = layout.runtime.actors;
  for (const sys::Actor &actor : step.actors)
    for (const Expr *part : {actor.name, actor.number}) {
      if (part != nullptr && part->op != Op::Literal)
        written.emplace_back(part, offset);
      ++offset;
    }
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

/// Prepares an update of a sliding list that takes heads off it, and perhaps appends to it. False if it is no such
/// thing.
bool LoopEmitter::prepareSlide(const Expr *expr, const Expr *old, Value *room, std::vector<Write> &writes) {
  const Type *type = expr->type;
  const int64_t size = type->element->width;
  Exprs updates;
  int64_t distance = 0;
  for (; expr->op == Op::Append || (expr->op == Op::Remove && isLiteral(expr->operands[1], 0));
       expr = expr->operands[0]) {
    updates.push_back(expr);
    distance += expr->op == Op::Remove ? size : 0;
  }
  if (expr != old || distance == 0 || distance > type->width)
    return false;

  Value *length = load(value(old), "length");
  Value *end = ir.CreateAdd(ir.CreateMul(length, word(size)), word(1));
  std::vector<std::pair<Value *, Value *>> appended; // Where each goes, in words from the old length, and its value.
  for (const Expr *update : llvm::reverse(updates)) {
    if (update->op == Op::Remove) {
      requireElement(update, word(0), length);
      length = ir.CreateSub(length, word(1));
      continue;
    }
    requireRoom(update, length);
    appended.emplace_back(end, detached(update->operands[1]));
    end = ir.CreateAdd(end, word(size));
    length = ir.CreateAdd(length, word(1));
  }
  writes.emplace_back([=, this] {
    rarely(ir.CreateICmpSGT(load(room), word(type->width - distance)),
           [&] { callRuntime("aptc_loop_slide_back", unit.nothing, {room, word(type->width)}); });
    Value *list = valueIn(room, type);
    for (const auto &[place, element] : appended)
      copy(ir.CreateInBoundsGEP(unit.word, list, place), element, type->element);
    ir.CreateStore(length, at(list, distance));
    ir.CreateStore(ir.CreateAdd(load(room), word(distance)), room);
  });
  return true;
}

void LoopEmitter::assignVariables(const sys::Enter &enter, Value *base, bool inPlace) {
  const Variables &variables = system.locations[enter.location].variables;
  const plan::Layout &offsets = plan.layouts[plan.places[enter.location].role];
  std::vector<Write> writes;
  for (size_t i = 0; i < variables.size(); ++i) {
    const Type *type = variables[i]->type;
    const Expr *old = inPlace ? system.expressions->use(variables[i]) : nullptr;
    if (enter.values[i] == old)
      continue;
    Value *room = at(base, offsets.offsets.at(variables[i]));
    if (!plan::Layout::slides(type) || !prepareSlide(enter.values[i], old, room, writes))
      prepareAssignment(enter.values[i], old, valueIn(room, type), writes);
  }
  for (const Write &write : writes)
    write();
}

void LoopEmitter::emitOutcome(const sys::OutcomeRef &outcome) {
  std::visit(
      sys::Overloaded{[&](const sys::End &) { terminate(); }, [&](const sys::Enter &each) { enter(each, false); },
                      [&](const sys::Spawn &each) { enter(each.enter, true); },
                      [&](const sys::Branch &each) {
                        branch(test(each.condition), [&] { emitOutcome(each.yes); }, [&] { emitOutcome(each.no); });
                      },
                      [&](const sys::Checked &each) {
                        llvm::for_each(each.checks, [&](const Expr *check) { value(check); });
                        emitOutcome(each.rest);
                      },
                      [&](const sys::Fork &each) {
                        if (each.parts.empty() && !plan.isNetwork)
                          terminate();
                        llvm::for_each(each.parts, [&](const sys::OutcomeRef &part) { emitOutcome(part); });
                      },
                      [&](const sys::Family &each) {
                        const auto [low, high] = familyBounds({each.low, each.high}, each.loc);
                        loop(low, high, [&](Value *index) {
                          bind(each.index, index);
                          emitOutcome(each.member);
                        });
                      },
                      [&](const sys::Chance &each) {
                        pick(each.binder);
                        emitOutcome(each.rest);
                      }},
      *outcome);
}

} // namespace aptc::codegen
