#include "aptc/Linear/Expand.h"

namespace aptc::linear {
namespace {

template <typename Element>
void append(std::vector<Element> &to, const std::vector<Element> &more) {
  to.insert(to.end(), more.begin(), more.end());
}

/// Decides for each action of the left step, from `index` on, whether and with whom it communicates.
void pairFrom(Kernel &kernel, const Summand &left, size_t index, const std::vector<ActionUse> &unpaired, bool paired,
              const Summand &joined, std::vector<Summand> &out) {
  kernel.expressions.work.spend(WorkBudget::Node * (joined.size() + unpaired.size()));
  if (index == left.actions.size()) {
    if (paired)
      append(out.emplace_back(joined).actions, unpaired);
    return;
  }
  const ActionUse &mine = left.actions[index];
  for (size_t partner = 0; partner < unpaired.size(); ++partner) {
    const int32_t result = kernel.communication(mine.action, unpaired[partner].action);
    if (result < 0)
      continue;
    Summand together = joined;
    bool possible = true;
    for (size_t i = 0; i < mine.arguments.size(); ++i) {
      together.guards.push_back(kernel.expressions.compare(Op::Eq, mine.arguments[i], unpaired[partner].arguments[i]));
      possible &= !isLiteral(together.guards.back(), 0);
    }
    together.consumed.insert(together.consumed.end(), {mine.action, unpaired[partner].action});
    together.actions.push_back({result, mine.arguments});
    std::vector<ActionUse> rest = unpaired;
    rest.erase(rest.begin() + static_cast<ptrdiff_t>(partner));
    if (possible)
      pairFrom(kernel, left, index + 1, rest, true, together, out);
  }
  if (paired || index + 1 < left.actions.size()) {
    Summand alone = joined;
    alone.actions.push_back(mine);
    pairFrom(kernel, left, index + 1, unpaired, paired, alone, out);
  }
}

} // namespace

bool relabelStep(const rt::Relabeling &relabeling, Summand &step) {
  std::vector<ActionUse> kept;
  for (ActionUse &use : step.actions) {
    const int32_t action = std::exchange(use.action, relabeling.image[use.action]);
    if (use.action == rt::Relabeling::Blocked)
      return false;
    if (use.action == rt::Relabeling::Hidden) {
      append(step.checks, use.arguments);
      step.hidden.push_back(action);
      continue;
    }
    if (use.action != action)
      step.consumed.push_back(action);
    kept.push_back(std::move(use));
  }
  step.actions = std::move(kept);
  return true;
}

Summand conjoin(const Summand &left, const Summand &right) {
  Summand joined = left;
  for (const Binder &binder : right.binders)
    joined.binders.emplace_back(binder).part += static_cast<int32_t>(left.components.size());
  append(joined.guards, right.guards);
  append(joined.constraints, right.constraints);
  append(joined.actions, right.actions);
  append(joined.hidden, right.hidden);
  append(joined.consumed, right.consumed);
  append(joined.place, right.place);
  append(joined.checks, right.checks);
  append(joined.processes, right.processes);
  append(joined.components, right.components);
  return joined;
}

std::vector<Summand> communications(Kernel &kernel, const Summand &left, const Summand &right) {
  kernel.expressions.work.spend(left.actions.size() * right.actions.size());
  std::vector<Summand> result;
  for (const ActionUse &mine : left.actions) {
    for (const ActionUse &theirs : right.actions) {
      if (kernel.communication(mine.action, theirs.action) < 0)
        continue;
      Summand joined = kernel.isDeclaredOrder(mine.action, theirs.action) ? conjoin(left, right) : conjoin(right, left);
      joined.actions.clear();
      pairFrom(kernel, left, 0, right.actions, false, joined, result);
      return result;
    }
  }
  return result;
}

} // namespace aptc::linear
