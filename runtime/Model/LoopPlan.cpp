#include "aptc/Runtime/LoopPlan.h"

#include "aptc/Runtime/Archive.h"

namespace aptc::rt {

void fields(auto &archive, StepRecord &x) {
  archive(x.actions, x.components, x.numbers);
}

void fields(auto &archive, BuildCall &x) {
  archive(x.kind, x.target, x.argument, x.variables);
}

void fields(auto &archive, LoopShape &x) {
  archive(x.role, x.calls);
}

void fields(auto &archive, LoopPlan &x) {
  archive(x.data, x.numbers, x.slots, x.counters, x.records, x.shapes, x.isNetwork, x.roles, x.relabeling,
          x.firstInstance);
}

std::vector<uint8_t> serialize(const LoopPlan &plan) {
  return toBytes(plan);
}

LoopPlan deserializeLoopPlan(std::span<const uint8_t> bytes) {
  return fromBytes<LoopPlan>(bytes);
}

} // namespace aptc::rt
