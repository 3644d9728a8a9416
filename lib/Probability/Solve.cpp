#include "Analysis.h"

#include <fmt/core.h>

namespace aptc::probability {
namespace {

SourceLoc locationOf(const SourceManager &sources, rt::Position position) {
  const auto file = static_cast<FileId>(position.file);
  const auto offsets = std::views::iota(size_t{0}, sources.text(file).size());
  return sources.location(file, *std::ranges::partition_point(offsets, [&](size_t offset) {
                            const SourcePosition at = sources.position(sources.location(file, offset));
                            return std::pair<int64_t, int64_t>(at.line, at.column) <
                                   std::pair<int64_t, int64_t>(position.line, position.column);
                          }));
}

bool isDrawnAt(const rt::Model &model, rt::Position at) {
  for (const rt::Location &location : model.locations)
    for (const rt::Summand &summand : location.summands)
      for (const rt::Binder &binder : summand.binders)
        if (binder.kind == rt::BinderKind::Drawn && binder.position.file == at.file &&
            binder.position.line == at.line && binder.position.column == at.column)
          return true;
  return false;
}

Solution analyze(const Property &property, const Unfolding &unfolding, Real tolerance, Budget &budget) {
  Analysis analysis(unfolding, tolerance, budget);
  const bool alternatives = analysis.hasAlternatives();
  const Analysis::Split fewest = analysis.split(false);
  const Analysis::Split most = alternatives ? analysis.split(true) : fewest;
  Solution solution{{fewest.hits, most.hits}, {most.misses, fewest.misses}, {},
                    unfolding.timelocks,      analysis.mustFreeze,          analysis.barsChoices};
  ensure(fewest.hits.low <= most.hits.high, "the least probability is above the greatest");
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

Answer solve(const Subject &subject, const Property &property, const SolveOptions &options, Budget &budget) {
  ensure(property.kind != PropertyKind::LeadsTo, "a 'leads to' has come to the solver");
  Answer answer{&property};
  Unfolding unfolding;
  const std::optional<std::string> limit = reasonToGiveUp([&] {
    Goal goal(subject, property);
    const std::optional<rt::Ticks> deadline = verify::deadlineOf(subject, property);
    try {
      searchOnGrid({subject, goal.labels, budget}, {options.wholeStates, !goal.readsInstants},
                   [&](StateSpace &space, const Tables *) {
                     unfolding = {.deadline = deadline};
                     unfold(space, goal, unfolding, budget);
                   });
    } catch (const Unlisted &unlisted) {
      if (const rt::Coverage &binder = unlisted.coverage; isDrawnAt(subject.model, binder.position))
        throw UnlistedDraw{locationOf(subject.sources, binder.position), binder.binder};
      throw;
    }
    answer.solution = analyze(property, unfolding, options.tolerance, budget);
  });
  answer.states = std::max(unfolding.mdp.size(), FirstState) - FirstState;
  answer.reason = limit ? *limit : findImprecision(*answer.solution, options.tolerance);
  return answer;
}

} // namespace aptc::probability
