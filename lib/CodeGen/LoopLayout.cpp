#include "LoopEmitter.h"

namespace aptc::codegen {

using linear::Node;
using linear::NodeKind;
using rt::BuildCall;

LoopLayout::LoopLayout(Unit &unit, const linear::Automaton &automaton)
    : unit(unit), automaton(automaton), ranges(unit.kernel.module, rt::LoopParamLimit) {
  // An origin can lie before 0, by one tick for each `tail` passed.
  const Bounds instants{unit.kernel.module.timing.relative ? 0 : -rt::LoopParamLimit, rt::LoopTimeLimit};
  for (const Variable *instant : automaton.instants)
    ranges.assume(instant, instants);
  for (const Variable *present : {unit.kernel.now, unit.kernel.time})
    ranges.assume(present, {0, rt::LoopTimeLimit});

  std::unordered_map<const Variable *, Bounds> timers;
  for (const linear::Shape &shape : automaton.shapes) {
    for (const auto &[timer, meaning] : shape.timers) {
      const Bounds here = ranges.bounds(toExpr(unit.kernel.expressions, meaning));
      Bounds &all = timers.try_emplace(timer, here).first->second;
      all = {std::min(all.low, here.low), std::max(all.high, here.high)};
    }
  }
  for (const auto &[timer, bounds] : timers)
    ranges.assume(timer, bounds);

  for (const linear::Shape &shape : automaton.shapes) {
    rt::LoopShape &described = plan.shapes.emplace_back(rt::LoopShape{shape.role});
    describe(shape.tree, automaton.roles[shape.role], described.calls);
    for (const linear::Transition &transition : shape.transitions)
      if (!automaton.isNetwork)
        makeRoomFor(transition.summand);
  }
  for (const linear::Meeting &meeting : automaton.meetings)
    makeRoomFor(meeting.summand);
  for (const linear::Role &role : automaton.roles)
    plan.roles.push_back({role.words, role.offers});
  plan.isNetwork = automaton.isNetwork;
  plan.relabeling = automaton.relabeling;
  plan.data = unit.builder.model.paramWords;
  plan.numbers = plan.data + dataWords;
  plan.slots = plan.numbers + componentCount;
  plan.counters = plan.slots + (automaton.isNetwork ? 0 : automaton.roles[0].words);
  firstSlot = (static_cast<int64_t>(sizeof(AptcLoop)) / 8 + plan.counters + 2 * std::ssize(plan.records)) * 2;
  int64_t cells = firstSlot;
  for (const linear::Channel &channel : automaton.channels)
    cells += 2 * channel.slotCount;
  plan.firstInstance = static_cast<int64_t>(llvm::alignTo(cells, 64 / sizeof(rt::Cell)));
  unit.builder.model.loopPlan = rt::serialize(plan);
}

void LoopLayout::makeRoomFor(const linear::Summand &step) {
  recordOf(step);
  int32_t words = 0;
  for (const ActionUse &use : step.actions)
    words += unit.builder.model.actions[use.action].width;
  dataWords = std::max(dataWords, words);
  componentCount = std::max(componentCount, static_cast<int32_t>(step.components.size()));
}

void LoopLayout::describe(const Node *tree, const linear::Role &role, std::vector<BuildCall> &calls) {
  auto describeCall = [&](BuildCall::Kind kind, const Node *call) {
    BuildCall &build = calls.emplace_back(BuildCall{kind, unit.form.locationIds.at(call->definition)});
    for (const Expr *slot : unit.form.storedValues(call)) {
      if (slot == nullptr || slot->variable == unit.kernel.now)
        build.variables.push_back({BuildCall::Now});
      else if (slot->op == Op::Literal)
        build.variables.push_back({BuildCall::Constant, 1, slot->value});
      else
        build.variables.push_back({role.offsets.at(slot->variable), static_cast<int32_t>(slot->type->width)});
    }
    const auto [name, number] = call->component;
    if (number != nullptr && number->op == Op::Var)
      calls.push_back({BuildCall::Kind::NumberedComponent, name, role.offsets.at(number->variable)});
    else
      calls.push_back({BuildCall::Kind::Component, name, number ? number->value : rt::Never});
  };
  if (tree->kind == NodeKind::Call)
    return describeCall(BuildCall::Kind::Leaf, tree);
  if (tree->kind == NodeKind::Sequence) {
    describe(tree->operands[0], role, calls);
    return describeCall(BuildCall::Kind::Then, tree->operands[1]);
  }
  for (const Node *operand : tree->operands)
    describe(operand, role, calls);
  calls.push_back({tree->kind == NodeKind::Relabel ? BuildCall::Kind::Relabel : BuildCall::Kind::Parallel,
                   tree->operation(), std::ssize(tree->operands)});
}

int64_t LoopLayout::recordOf(const linear::Summand &step) {
  rt::StepRecord record;
  for (const ActionUse &use : step.actions)
    record.actions.push_back(use.action);
  for (const auto [name, number] : step.components) {
    record.components.push_back(name);
    record.numbers.push_back(number == nullptr           ? rt::Never
                             : number->op == Op::Literal ? number->value
                                                         : rt::StepRecord::Written);
  }
  const auto [entry, added] = recordIds.try_emplace(record, plan.records.size());
  if (added)
    plan.records.push_back(std::move(record));
  return entry->second;
}

} // namespace aptc::codegen
