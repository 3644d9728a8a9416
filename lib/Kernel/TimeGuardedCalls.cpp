#include "aptc/Kernel/Lower.h"
#include "aptc/Support/Graph.h"

namespace aptc::linear {
namespace {

/// How many operands of a node are running before its first step.
size_t headOperands(const Node *node) {
  if (node->kind == NodeKind::Choose || node->kind == NodeKind::Draw)
    return 0;
  return node->kind == NodeKind::Sequence ? 1 : node->operands.size();
}

void collectCallees(const Node *node, std::vector<uint32_t> &callees) {
  if (node->kind == NodeKind::Call)
    callees.push_back(node->definition);
  for (size_t i = 0; i < headOperands(node); ++i)
    collectCallees(node->operands[i], callees);
}

const Node *mark(Kernel &kernel, const Node *node, const Components &cycles, uint32_t caller, bool delayed) {
  Node copy = *node;
  copy.recurs = node->kind == NodeKind::Call && delayed && cycles.of[node->definition] == cycles.of[caller];
  for (size_t i = 0; i < headOperands(node); ++i)
    copy.operands[i] = mark(kernel, node->operands[i], cycles, caller, delayed || node->kind == NodeKind::From);
  return kernel.add(std::move(copy));
}

} // namespace

// Guardedness puts a delay on every cycle of calls that holds no step, so the marks cut all of them.
void markTimeGuardedCalls(Kernel &kernel) {
  Graph calls(kernel.definitions.size());
  for (size_t id = 0; id < calls.size(); ++id)
    collectCallees(kernel.definitions[id].body, calls[id]);
  const Components cycles = stronglyConnectedComponents(calls);
  for (uint32_t id = 0; id < calls.size(); ++id)
    if (cycles.onCycle(id))
      kernel.definitions[id].body = mark(kernel, kernel.definitions[id].body, cycles, id, false);
}

} // namespace aptc::linear
