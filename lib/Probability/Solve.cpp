#include "Analysis.h"

#include <fmt/core.h>

namespace aptc::probability {
namespace {

/// Returns false if some local state cannot be put in tables.
bool unfoldByTables(const verify::Subject &subject, Goal &goal, std::optional<rt::Ticks> deadline, Unfolding &unfolding,
                    Budget &budget) {
  return verify::searchByTables(subject, goal.labels, goal.question(), [&](verify::Tables &tables) {
    unfolding = {.deadline = deadline};
    unfold(*makeTableSpace(tables, goal, budget), unfolding, budget);
  });
}

Solution analyze(const Property &property, const Unfolding &unfolding, Real tolerance, Budget &budget) {
  Analysis analysis(unfolding, tolerance, budget);
  const bool alternatives = analysis.hasAlternatives();
  const Analysis::Split fewest = analysis.split(false);
  const Analysis::Split most = alternatives ? analysis.split(true) : fewest;
  Solution solution{
      {fewest.hits, most.hits}, {most.misses, fewest.misses}, {}, unfolding.timelocks, analysis.mustFreeze};
  if (property.kind == PropertyKind::Never) {
    std::swap(solution.holds, solution.fails);
  } else if (!unfolding.deadline) {
    Extremes &time = solution.expectedTime.emplace(Extremes{{Infinity, Infinity}, {Infinity, Infinity}});
    if (fewest.misses.high == 0)
      time.greatest = analysis.expectedTime(true);
    if (most.misses.high == 0)
      time.least = alternatives ? analysis.expectedTime(false) : time.greatest;
  }
  return solution;
}

/// Why some figure is less precise than it should be, or nothing.
std::string findImprecision(const Solution &solution, Real tolerance) {
  const Extremes time = solution.expectedTime.value_or(Extremes{});
  // A chance of failing that is too small to be told from 0 leaves the answer as good as can be.
  const auto ifCounted = [&](Bounds fails) { return fails.high < Negligible / tolerance ? Bounds{} : fails; };
  for (const Bounds bounds : {solution.holds.least, solution.holds.greatest, ifCounted(solution.fails.least),
                              ifCounted(solution.fails.greatest), time.least, time.greatest})
    if (!(bounds.error() <= tolerance))
      return fmt::format("a figure is only known to lie between {:.9g} and {:.9g}", bounds.low, bounds.high);
  return {};
}

} // namespace

Answer solve(const verify::Subject &subject, const Property &property, const SolveOptions &options, Budget &budget) {
  assert(property.kind != PropertyKind::LeadsTo);
  Answer answer{&property};
  Unfolding unfolding;
  const std::optional<std::string> limit = verify::reasonToGiveUp([&] {
    Goal goal(subject, property);
    const std::optional<rt::Ticks> deadline = verify::deadlineOf(subject, property);
    if (subject.system == nullptr || options.wholeStates ||
        !unfoldByTables(subject, goal, deadline, unfolding, budget)) {
      unfolding = {.deadline = deadline};
      const Simulated same{subject.program};
      unfold(*makeTreeSpace(subject, same, goal, budget), unfolding, budget);
    }
    answer.solution = analyze(property, unfolding, options.tolerance, budget);
  });
  answer.states = std::max(unfolding.mdp.size(), FirstState) - FirstState;
  answer.reason = limit ? *limit : findImprecision(*answer.solution, options.tolerance);
  return answer;
}

} // namespace aptc::probability
