#include "aptc/System/Build.h"

#include "Edges.h"
#include "aptc/Symbolic/Refusal.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {
namespace {

/// How many edges the system may have beyond four for each step of the linear form. Parallel terms that stay inside one
/// component multiply their edges, and this bounds the time that they cost.
constexpr size_t SpareEdges = 1'200;

System buildSplit(linear::LinearForm &form, const BuildOptions &options, Splitting splitting) {
  size_t steps = 0;
  for (const linear::Location &location : form.locations)
    steps += std::ranges::count(location.summands, rt::SummandKind::Step, &linear::Summand::kind);

  System system(form.kernel.expressions);
  system.componentNames = form.kernel.components;
  system.related = relatedActions(form.kernel.module);
  LocationTable table(form, system, splitting);
  Wiring wiring(form.kernel, system, table);
  EdgeBuilder builder(form, system, table, wiring);
  system.start = table.start(form.roots[options.root].tree);
  if (splitting.separatesMembers && table.separated == 0)
    throw Obstacle{{}, "no par can be taken apart", ""};
  const size_t budget = SpareEdges + 4 * steps * std::max<size_t>(table.separated, 1);
  size_t edges = 0;
  for (LocationId id = 0; id < std::ssize(system.locations); ++id) {
    builder.build(id);
    edges += system.locations[id].edges.size();
    if (std::max(edges, system.locations.size()) > budget)
      throw Obstacle{system.locations[id].loc, "the parts of this component have too many combinations",
                     std::ranges::any_of(form.kernel.module.channels, &Channel::isPrivate)
                         ? "make them operands of the outermost '|||', and replace a private channel that has many "
                           "copies by one with an index, passed as 'c(i)'"
                         : "make them operands of the outermost '|||'"};
  }
  wiring.connect();
  return system;
}

System buildNamed(linear::LinearForm &form, const BuildOptions &options, Splitting splitting) {
  try {
    return buildSplit(form, options, splitting);
  } catch (const NamesDiffer &) {
    splitting.varyNames = true;
    return buildSplit(form, options, splitting);
  }
}

/// The members of a `par` share their locations, so one with a scope, such as that of a private channel, stays one
/// component. Where that fails, each member is built by itself, which costs code in proportion to their number.
System buildScoped(linear::LinearForm &form, const BuildOptions &options, Splitting splitting) {
  try {
    return buildNamed(form, options, splitting);
  } catch (const Obstacle &obstacle) {
    splitting.separatesMembers = true;
    try {
      return buildNamed(form, options, splitting);
    } catch (const Obstacle &) {
      throw obstacle;
    }
  }
}

System buildAnyway(linear::LinearForm &form, const BuildOptions &options) {
  try {
    return buildScoped(form, options, {.merges = options.splitMerges, .locksteps = options.lockstepScopes});
  } catch (const ManyParties &many) {
    try {
      return buildNamed(form, options, {.merges = false});
    } catch (const Obstacle &) {
      throw many.obstacle;
    }
  }
}

} // namespace

std::variant<System, Obstacle> buildSystem(linear::LinearForm &form, const BuildOptions &options) {
  const WorkAllowance allowance(form.kernel.expressions.work, WorkBudget::Default / 2);
  try {
    return buildAnyway(form, options);
  } catch (const Obstacle &obstacle) {
    return obstacle;
  } catch (const Refusal &refusal) {
    return Obstacle{refusal.loc, "the communications inside this component cannot be solved at compile time", ""};
  }
}

} // namespace aptc::sys
