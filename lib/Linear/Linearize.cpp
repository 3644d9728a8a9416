#include "aptc/Kernel/Lower.h"
#include "aptc/Kernel/Settle.h"
#include "aptc/Linear/Expand.h"
#include "aptc/Linear/Liveness.h"
#include "aptc/Linear/Solve.h"
#include "aptc/Symbolic/Refusal.h"

namespace aptc::linear {
namespace {

constexpr size_t MaxSummands = 300'000;

/// Finds the locations that the roots can reach, and gives each its head normal form.
class Linearizer {
public:
  explicit Linearizer(LinearForm &form)
      : form(form), kernel(form.kernel), horizons(kernel), settler(kernel, horizons) {}

  void run() {
    for (const auto &[name, call] : kernel.roots) {
      Root &root = form.roots.emplace_back(Root{name});
      root.tree = settle(call, root.processes);
    }
    size_t total = 0;
    for (size_t id = 0; id < form.locations.size(); ++id) {
      Location &location = form.locations[id];
      kernel.expressions.work.place = kernel.definitions[location.definition].loc;
      location.summands = solve(kernel, expandDefinition(kernel, location.definition));
      for (Summand &summand : location.summands)
        if (summand.next != nullptr)
          summand.next = settle(summand.next, summand.processes);
      if (const Node *body = kernel.definitions[location.definition].body; isTree(body)) {
        std::vector<int64_t> processes;
        location.unfolded = settle(body, processes);
      }
      if ((total += location.summands.size()) > MaxSummands)
        throw Refusal{diag::LinearFormTooLarge, kernel.definitions[location.definition].loc,
                      std::to_string(MaxSummands)};
    }
    dropDeadVariables(form);
    findSteeringVariables(form);
    for (Location &location : form.locations)
      if (location.stores(kernel.start) || location.stores(kernel.origin))
        setHorizon(location);
  }

private:
  const Node *settle(const Node *tree, std::vector<int64_t> &processes) {
    tree = settler.settle(tree, processes);
    forEachNode(tree, [&](const Node *node) {
      if (node->kind == NodeKind::Call && form.locationIds.try_emplace(node->definition, form.locations.size()).second)
        form.locations.push_back({node->definition});
    });
    return tree;
  }

  void setHorizon(Location &location) {
    Expressions &expressions = kernel.expressions;
    Substitution stored;
    for (const Variable *parameter : kernel.definitions[location.definition].parameters)
      if (!location.stores(parameter))
        stored[parameter] = expressions.anyValue(parameter->type);
    const bool hasGap = location.stores(kernel.start) && location.stores(kernel.origin);
    stored[horizons.gap] = hasGap ? expressions.make(Op::Sub, kernel.module.timeType,
                                                     {expressions.use(kernel.start), expressions.use(kernel.origin)})
                                  : expressions.ticks(0);
    const Horizon running = horizons.of(location.definition, true);
    const Horizon waiting = horizons.of(location.definition, false);
    // With one instant left, an exact gap can only have been read by what was simplified away.
    location.exactGap = hasGap && (running.exactGap || waiting.exactGap);
    location.period = running.period;
    if (running.saturation != nullptr)
      location.saturation[0] = expressions.substitute(running.saturation, stored);
    if (waiting.saturation != nullptr && !location.exactGap && waiting.period == running.period)
      location.saturation[1] = expressions.substitute(waiting.saturation, stored);
  }

  LinearForm &form;
  Kernel &kernel;
  Horizons horizons;
  Settler settler;
};

} // namespace

std::unique_ptr<LinearForm> linearize(Module &module, std::span<const ProcessId> roots, Diagnostics &diagnostics) {
  auto form = std::make_unique<LinearForm>(module);
  try {
    lowerToKernel(form->kernel, roots);
    Linearizer(*form).run();
    form->kernel.expressions.work = {WorkBudget::Unlimited};
  } catch (const Refusal &refusal) {
    diagnostics.report(refusal.kind, refusal.loc, refusal.argument);
    return nullptr;
  }
  return form;
}

} // namespace aptc::linear
