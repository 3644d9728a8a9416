#include "aptc/Runtime/LoopPlan.h"

#include "aptc/Runtime/Archive.h"

namespace aptc::rt {

void fields(auto &archive, StepRecord &x) {
  archive(x.kind, x.actions, x.actors);
}

void fields(auto &archive, Words &x) {
  archive(x.kind, x.count, x.constant, x.offset);
}

void fields(auto &archive, BuildCall &x) {
  archive(x.kind, x.arguments);
}

void fields(auto &archive, LoopTerm &x) {
  archive(x.scope, x.calls);
}

void fields(auto &archive, LoopLocation &x) {
  archive(x.role, x.terms);
}

void fields(auto &archive, LoopRole &x) {
  archive(x.variableWords, x.postings, x.cells, x.hasFewTimer);
}

void fields(auto &archive, LoopScope &x) {
  archive(x.parent, x.relabeling, x.lockstep);
}

void fields(auto &archive, LoopOffer &x) {
  archive(x.level, x.side, x.urgent, x.alwaysFits);
}

void fields(auto &archive, LoopPlan &x) {
  archive(x.data, x.actors, x.variables, x.dues, x.counters, x.records, x.locations, x.hurried, x.pacing, x.isNetwork,
          x.roles, x.scopes, x.offers, x.lanes, x.evenUnder, x.pacedWhole, x.firstLoneSlot, x.firstPlainSlot,
          x.firstInstance);
}

std::vector<uint8_t> serialize(const LoopPlan &plan) {
  return toBytes(plan);
}

LoopPlan deserializeLoopPlan(std::span<const uint8_t> bytes) {
  return fromBytes<LoopPlan>(bytes);
}

} // namespace aptc::rt
