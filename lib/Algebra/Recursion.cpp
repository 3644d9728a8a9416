#include "Recursion.h"

#include "aptc/Passes/Analysis.h"

namespace aptc::algebra {
namespace {

void addCallsBeforeAnyStep(const Node *term, std::vector<uint32_t> &callees,
                           std::unordered_set<const Node *> &visited) {
  if (term->kind == Kind::Choose || term->kind == Kind::Draw || !visited.insert(term).second)
    return;
  if (term->kind == Kind::Call)
    callees.push_back(term->target);
  for (const Node *operand : term->operands) {
    addCallsBeforeAnyStep(operand, callees, visited);
    if (term->kind == Kind::Sequence)
      break;
  }
}

} // namespace

Recursion::Recursion(const Module &module, const Specification &source)
    : relative(module.timing.relative), ofEquation(source.equations.size()) {
  Graph early(source.equations.size());
  for (ProcessId id = 0; id < early.size(); ++id) {
    std::unordered_set<const Node *> visited;
    addCallsBeforeAnyStep(source.equations[id].body, early[id], visited);
  }
  const Components earlyGroups = stronglyConnectedComponents(early);
  for (ProcessId id = 0; id < early.size(); ++id)
    onTimeCycle.push_back(earlyGroups.onCycle(id));

  const Components groups = stronglyConnectedComponents(callGraph(module));
  for (const std::vector<ProcessId> &members : groups.members) {
    unsigned traits = groups.onCycle(members[0]) ? Lasting : 0;
    if (std::ranges::any_of(members, [&](ProcessId id) { return onTimeCycle[id]; }))
      traits |= TimeCycle;
    // The traits of a group feed back into its own bodies, and only ever grow.
    for (unsigned assumed = ~0U; assumed != traits;) {
      assumed = traits;
      for (ProcessId id : members)
        ofEquation[id] = assumed | CallsItself;
      for (ProcessId id : members)
        traits |= traitsOf(source.equations[id].body) & ~CallsItself;
      ofTerm = decltype(ofTerm)();
    }
    for (ProcessId id : members)
      ofEquation[id] = traits;
  }
}

void Recursion::addAlias(const Node *body) {
  ofEquation.push_back(traitsOf(body));
}

unsigned Recursion::traitsOf(const Node *term) {
  if (term->operands.empty())
    return term->kind == Kind::Call ? ofEquation[term->target] : 0;
  if (const auto known = ofTerm.find(term); known != ofTerm.end())
    return known->second;
  unsigned traits = term->kind == Kind::Choose || term->kind == Kind::Draw ? Random : 0;
  for (const Node *operand : term->operands)
    traits |= traitsOf(operand);
  return ofTerm[term] = isStatic(term) ? traits | Irregular | Lasting : traits;
}

bool Recursion::isStatic(const Node *term) {
  auto anyOperand = [&](unsigned traits) {
    return std::ranges::any_of(term->operands, [&](const Node *operand) { return (traitsOf(operand) & traits) != 0; });
  };
  switch (term->kind) {
  case Kind::Par:
    return true;
  case Kind::Merge:
  case Kind::Lockstep:
  case Kind::Parallel:
  case Kind::Communicate:
    return anyOperand(Lasting | Random);
  case Kind::Encap:
  case Kind::Hide:
  case Kind::Rename:
  case Kind::Theta:
  case Kind::Unless:
  case Kind::Tail:
  case Kind::Discretize:
    return anyOperand(Lasting);
  case Kind::Timeout:
  case Kind::Initialize:
  case Kind::Immediate:
    return anyOperand(TimeCycle | Irregular);
  case Kind::Sequence: {
    // In absolute timing, what follows keeps its origin, which a linear equation cannot carry past a call that is
    // guarded by time, nor into the branches of a `choose`.
    const unsigned first = traitsOf(term->operands[0]);
    const bool losesOrigin = (first & TimeCycle) != 0 || ((first & Random) != 0 && isLasting(term->operands[1]));
    return (first & (Irregular | CallsItself)) != 0 || (!relative && losesOrigin);
  }
  default:
    return false;
  }
}

} // namespace aptc::algebra
