#pragma once

#include "aptc/System/System.h"

#include <span>

/// The passes over a system, one to a file. Each keeps the system's steps and their odds under every schedule.
namespace aptc::sys {

struct Pass {
  std::string_view name;
  std::string_view summary;
  /// Throws Obstacle, and leaves the system as it was, if the pass does not apply.
  void (*run)(System &);
};

std::span<const Pass> allPasses();
/// Null if no pass has that name.
const Pass *findPass(std::string_view name);

/// A rule of System.h that a system breaks.
struct Fault {
  SourceLoc loc; ///< May be invalid.
  std::string message;
};

std::vector<Fault> verify(const System &system);

/// `prune`: drops the edges that no synchronisation can take.
void prune(System &system);

/// `propagate`: drops the variables that always hold a constant, the present or the value of another, and joins the
/// locations that then stand for the same term.
void propagate(System &system);

/// `draw-ahead`: where a location's only edge happens at once, chance decides already when the location is entered, for
/// that step and for those that follow it in the same way. So it is known what a step leads to before it is taken.
void drawAhead(System &system);

/// `find-quiet`: sets Edge::quiet to what the analysis of dependence finds.
void findQuietEdges(System &system);

/// `precompute-times`: gives a location a variable for each sum that its windows would otherwise compute again and
/// again.
void precomputeTimes(System &system);

/// `fuse`: replaces the components by one, whose locations are the combinations of theirs that a run can reach.
void fuse(System &system);

/// `share-variables`: the locations that one component can pass through come to use the same variables, so a step that
/// passes a value on need not move it.
void shareVariables(System &system);

/// For each location, the number of its *role*: the set of locations that one component can pass through.
std::vector<int32_t> findRoles(const System &system);

} // namespace aptc::sys
