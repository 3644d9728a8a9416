#include "aptc/Linear/Liveness.h"

#include <algorithm>
#include <set>

namespace aptc::linear {
namespace {

/// The variables that summands and trees read, given what their locations store so far.
class Reads {
public:
  explicit Reads(LinearForm &form) : form(form), expressions(form.kernel.expressions) {}

  void add(const Expr *expr) {
    if (expr != nullptr)
      variables.insert(expressions.freeVariables(expr).begin(), expressions.freeVariables(expr).end());
  }

  void add(const Exprs &exprs) {
    for (const Expr *expr : exprs)
      add(expr);
  }

  void add(const Node *tree) {
    forEachNode(tree, [&](const Node *node) {
      if (node->kind != NodeKind::Call)
        return add(node->exprs);
      add(form.storedValues(node));
      add(node->component.number);
      for (const Expr *argument : node->exprs)
        if (argument != nullptr && expressions.ranges.mayFail(argument))
          add(argument);
    });
  }

  void add(const Summand &summand) {
    add(summand.conditions());
    add(summand.arguments());
    add(summand.actsFrom);
    add(summand.actsUntil);
    if (summand.next != nullptr)
      add(summand.next);
    for (auto binder = summand.binders.rbegin(); binder != summand.binders.rend(); ++binder)
      if (needs(*binder))
        add(binder->inputs());
  }

  [[nodiscard]] bool needs(const Binder &binder) const {
    return binder.kind != BinderKind::Range || has(binder.variable);
  }
  [[nodiscard]] bool has(const Variable *variable) const { return variables.contains(variable); }

private:
  LinearForm &form;
  Expressions &expressions;
  std::unordered_set<const Variable *> variables;
};

/// True if the location now stores more.
bool updateVariables(LinearForm &form, Location &location) {
  Reads reads(form);
  for (const Summand &summand : location.summands)
    reads.add(summand);
  if (location.unfolded != nullptr)
    reads.add(location.unfolded);
  Variables variables = form.kernel.definitions[location.definition].parameters;
  variables.insert(variables.end(), {form.kernel.start, form.kernel.origin});
  std::erase_if(variables, [&](const Variable *variable) { return !reads.has(variable); });
  return std::exchange(location.variables, variables).size() != variables.size();
}

/// True if the location now has more.
bool updateSteering(LinearForm &form, Location &location) {
  Reads reads(form);
  for (const Summand &summand : location.summands) {
    for (const Exprs &exprs : {summand.conditions(), summand.arguments(), summand.actsFrom, summand.actsUntil})
      reads.add(exprs);
    for (const Binder &binder : summand.binders)
      reads.add(binder.inputs());
    if (summand.kind != SummandKind::Unfold)
      continue;
    forEachNode(summand.next, [&](const Node *node) {
      if (node->kind != NodeKind::Call)
        return reads.add(node->exprs);
      reads.add(Exprs{node->time, node->origin});
      const Variables &parameters = form.kernel.definitions[node->definition].parameters;
      for (size_t i = 0; i < parameters.size(); ++i)
        if (const Expr *argument = node->exprs[i];
            argument && (std::ranges::count(form.locationOf(node).steering, parameters[i]) != 0 ||
                         form.kernel.expressions.ranges.mayFail(argument)))
          reads.add(argument);
    });
  }
  Variables steering = location.variables;
  std::erase_if(steering, [&](const Variable *variable) { return !reads.has(variable); });
  return std::exchange(location.steering, steering).size() != steering.size();
}

} // namespace

void findSteeringVariables(LinearForm &form) {
  // Only what unfolds passes values on without a step.
  std::vector<Location *> unfolding;
  for (Location &location : form.locations) {
    updateSteering(form, location);
    if (std::ranges::count(location.summands, SummandKind::Unfold, &Summand::kind) != 0)
      unfolding.push_back(&location);
  }
  for (bool grew = true; std::exchange(grew, false);)
    for (auto location = unfolding.rbegin(); location != unfolding.rend(); ++location)
      grew |= updateSteering(form, **location);
}

void pruneSummand(LinearForm &form, Summand &summand) {
  if (summand.next == nullptr)
    return;
  summand.next = form.prune(summand.next);
  Reads reads(form);
  reads.add(summand);
  std::erase_if(summand.binders, [&](const Binder &binder) { return !reads.needs(binder); });
}

void dropDeadVariables(LinearForm &form) {
  std::vector<std::vector<size_t>> callers(form.locations.size());
  std::set<size_t> work;
  for (size_t id = 0; id < form.locations.size(); ++id) {
    auto noteCall = [&](const Node *node) {
      if (node->kind == NodeKind::Call)
        callers[form.locationIds.at(node->definition)].push_back(id);
    };
    for (const Summand &summand : form.locations[id].summands)
      if (summand.next != nullptr)
        forEachNode(summand.next, noteCall);
    if (form.locations[id].unfolded != nullptr)
      forEachNode(form.locations[id].unfolded, noteCall);
    work.insert(id);
  }
  // Callees tend to be found after their callers, so the last location goes first.
  while (!work.empty()) {
    const size_t id = work.extract(std::prev(work.end())).value();
    if (updateVariables(form, form.locations[id]))
      work.insert(callers[id].begin(), callers[id].end());
  }

  for (Location &location : form.locations) {
    for (Summand &summand : location.summands)
      pruneSummand(form, summand);
    if (location.unfolded != nullptr)
      location.unfolded = form.prune(location.unfolded);
  }
  for (Root &root : form.roots)
    root.tree = form.prune(root.tree);
}

} // namespace aptc::linear
