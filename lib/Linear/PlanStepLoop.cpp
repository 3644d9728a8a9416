#include "Channels.h"
#include "OrderShapes.h"
#include "PersistentSets.h"
#include "Transitions.h"
#include "aptc/Symbolic/Refusal.h"

#include <algorithm>
#include <numeric>

namespace aptc::linear {
namespace {

/// How many transitions fusion may add to those of the linear form. It bounds the time that LLVM takes.
constexpr size_t FusionBudget = 1'200;
/// A step loop tests all transitions of a shape in one stretch of code.
constexpr size_t MaxChoices = 1'000;

/// Groups the shapes into roles, and gives each role's slots their offsets.
void layOutState(Automaton &automaton) {
  std::vector<int32_t> leader(automaton.shapes.size());
  if (automaton.isNetwork)
    std::iota(leader.begin(), leader.end(), 0);
  auto find = [&](int32_t shape) {
    while (leader[shape] != shape)
      shape = leader[shape] = leader[leader[shape]];
    return shape;
  };
  for (size_t shape = 0; shape < leader.size(); ++shape)
    for (Transition &transition : automaton.shapes[shape].transitions)
      forEachEnter(transition.outcome, [&](const Outcome &enter) {
        if (!enter.spawns)
          leader[find(enter.shape)] = find(static_cast<int32_t>(shape));
      });

  std::unordered_map<int32_t, int32_t> roleIds;
  for (size_t id = 0; id < leader.size(); ++id) {
    Shape &shape = automaton.shapes[id];
    shape.role = roleIds.try_emplace(find(static_cast<int32_t>(id)), roleIds.size()).first->second;
    automaton.roles.resize(roleIds.size());
    Role &role = automaton.roles[shape.role];
    for (const Variable *slot : shape.slots)
      if (role.offsets.try_emplace(slot, role.words).second)
        role.words += static_cast<int32_t>(slot->type->width);
  }
  for (const Offer &offer : automaton.offers) {
    Role &role = automaton.roles[automaton.shapes[offer.shape].role];
    role.offers = std::max(role.offers, offer.position + 1);
  }
}

/// Takes the relabelings that surround a network off its tree. They may lie under checks of arguments.
const Node *peel(Kernel &kernel, const Node *tree, Automaton &automaton) {
  if (tree->kind == NodeKind::Checked)
    return kernel.checked(tree->exprs, peel(kernel, tree->operands[0], automaton));
  if (tree->kind != NodeKind::Relabel || automaton.relabeling >= 0)
    return tree;
  automaton.relabeling = tree->relabeling;
  return peel(kernel, tree->operands[0], automaton);
}

Automaton plan(LinearForm &form, bool isNetwork) {
  size_t budget = FusionBudget;
  for (const Location &location : form.locations)
    budget += 2 * std::ranges::count(location.summands, SummandKind::Step, &Summand::kind);

  Automaton automaton{isNetwork};
  ShapeTable table(form, automaton);
  const Node *tree = isNetwork ? peel(form.kernel, form.roots[0].tree, automaton) : form.roots[0].tree;
  automaton.initial = table.outcome(tree, form.kernel.expressions.ticks(0), nullptr);
  size_t transitions = 0;
  for (size_t id = 0; id < automaton.shapes.size(); ++id) {
    buildTransitions(form, automaton, table, automaton.shapes[id]);
    transitions += automaton.shapes[id].transitions.size();
    if (automaton.shapes[id].transitions.size() > MaxChoices)
      throw Unsupported{"one location has too many summands"};
    if (std::max(transitions, automaton.shapes.size()) > budget)
      throw Unsupported{"there are too many combinations of locations"};
  }
  if (isNetwork) {
    connectNetwork(form.kernel, automaton);
  } else {
    findPersistentSets(automaton);
    orderShapes(automaton);
  }
  layOutState(automaton);
  return automaton;
}

} // namespace

void forEachEnter(Outcome &outcome, const std::function<void(Outcome &)> &visit) {
  if (outcome.kind == Outcome::Kind::Enter)
    visit(outcome);
  for (Outcome &part : outcome.parts)
    forEachEnter(part, visit);
}

std::optional<Automaton> planStepLoop(LinearForm &form, LoopKind kind, std::string &whyNot) {
  whyNot = "none was asked for";
  for (const Action &action : form.kernel.module.actions) {
    if (action.direction == Direction::Input) {
      whyNot = "the specification has input actions";
      return std::nullopt;
    }
  }
  std::optional<Automaton> result;
  for (const LoopKind attempt : {LoopKind::Fused, LoopKind::Network}) {
    if (result || (kind != LoopKind::Automatic && kind != attempt))
      continue;
    WorkBudget &work = form.kernel.expressions.work;
    work = {WorkBudget::Default / 4};
    try {
      result = plan(form, attempt == LoopKind::Network);
    } catch (const Unsupported &unsupported) {
      whyNot = unsupported.reason;
    } catch (const Refusal &) {
      whyNot = "its communications cannot be solved at compile time";
    }
    work = {WorkBudget::Unlimited};
  }
  return result;
}

} // namespace aptc::linear
