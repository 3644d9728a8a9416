#include "HandOver.h"

namespace aptc::rt {
namespace {

class Description {
public:
  Description(AptcContext &builder, const LoopPlan &plan, Ticks now)
      : builder(builder), plan(plan), now(now), members(plan.scopes.size()) {}

  void add(const LoopLocation &location, const Word *variables) {
    for (const LoopTerm &term : location.terms)
      members[term.scope].emplace_back(&term, variables);
  }

  /// Returns whether the scope holds anything.
  bool describeScope(Index scope) {
    const LoopScope &layout = plan.scopes[scope];
    int64_t operands = 0;
    for (const auto &[term, variables] : members[scope]) {
      describe(*term, variables);
      if (++operands == 2 && layout.lockstep)
        aptc_build_parallel(&builder, static_cast<int64_t>(Composition::Lockstep), operands--);
    }
    for (Index inner = scope + 1; inner < std::ssize(plan.scopes); ++inner)
      operands += plan.scopes[inner].parent == scope && describeScope(inner) ? 1 : 0;
    if (operands > 1)
      aptc_build_parallel(&builder, static_cast<int64_t>(Composition::Merge), operands);
    if (operands > 0 && layout.relabeling >= 0)
      aptc_build_relabel(&builder, layout.relabeling);
    return operands > 0;
  }

private:
  void describe(const LoopTerm &term, const Word *variables) {
    for (const BuildCall &call : term.calls) {
      arguments.clear();
      for (const Words &words : call.arguments)
        arguments.insert(arguments.end(), words.find(variables, now), words.find(variables, now) + words.count);
      switch (call.kind) {
      case BuildCall::Kind::Leaf:
        aptc_build_leaf(&builder, arguments[0], arguments.data() + 1);
        break;
      case BuildCall::Kind::Then:
        aptc_build_then(&builder, arguments[0], arguments.data() + 1);
        break;
      case BuildCall::Kind::Relabel:
        aptc_build_relabel(&builder, arguments[0]);
        break;
      case BuildCall::Kind::Parallel:
        aptc_build_parallel(&builder, arguments[0], arguments[1]);
        break;
      case BuildCall::Kind::Component:
        aptc_build_component(&builder, arguments[0], arguments[1]);
        break;
      }
    }
  }

  AptcContext &builder;
  const LoopPlan &plan;
  const Ticks now;
  std::vector<std::vector<std::pair<const LoopTerm *, const Word *>>> members; ///< Of each scope.
  std::vector<Word> arguments;
};

} // namespace

void describeState(AptcContext &builder, const LoopPlan &plan, Arena &arena, Ticks now) {
  Description description(builder, plan, now);
  AptcLoop *loop = arena.loop;
  if (plan.isNetwork)
    arena.forEachInstance([&](Cell cell) {
      const Instance &instance = atCell<Instance>(loop, cell);
      description.add(plan.locations[instance.location], reinterpret_cast<const Word *>(&instance + 1));
    });
  else if (loop->location != Finished)
    description.add(plan.locations[loop->location], reinterpret_cast<const Word *>(loop + 1) + plan.variables);
  if (!description.describeScope(0))
    aptc_build_done(&builder);
}

} // namespace aptc::rt
