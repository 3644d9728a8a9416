// What the searches by ticks and by zones have in common.

#include "Exploring.h"

#include "aptc/IR/Instants.h"
#include "aptc/IR/Matcher.h"
#include "aptc/Runtime/Outcome.h"

namespace aptc::verify {

void Latencies::add(const Latencies &other) {
  if (other.least.time < least.time || (other.least.time == least.time && other.least.attained))
    least = other.least;
  if (other.greatest.time > greatest.time || (other.greatest.time == greatest.time && other.greatest.attained))
    greatest = other.greatest;
}

Latencies BoundVerdict::overall() const {
  Latencies all;
  for (const auto &[value, latencies] : groups)
    all.add(latencies);
  return all;
}

Exploration undecided(const ExploreOptions &options) {
  Exploration exploration;
  for (const Property *property : options.properties)
    exploration.properties.push_back({property});
  for (const Measure *measure : options.bounds)
    exploration.bounds.push_back({measure});
  return exploration;
}

Finding failureAfter(Run run, const rt::RunError &error) {
  run.explanation = rt::describe(error);
  return {FindingKind::Error, std::move(run), error};
}

Exploration exploreSafely(const ExploreOptions &options, const std::function<Exploration()> &search) {
  Exploration result = undecided(options);
  try {
    withinLimits(result, [&] { result = search(); });
  } catch (const rt::RunError &error) {
    result.extent = Exploration::Extent::Stopped;
    result.findings = {failureAfter({}, error)};
  }
  return result;
}

void withinLimits(Exploration &result, const std::function<void()> &work) {
  const auto reason = reasonToGiveUp(work);
  if (reason && std::exchange(result.extent, Exploration::Extent::Limited) != Exploration::Extent::Limited)
    result.reason = *reason;
}

void decideWithinLimits(Exploration &result, const std::function<void()> &work) {
  if (const auto reason = reasonToGiveUp(work); reason && result.reason.empty())
    result.reason = *reason;
}

Reached reachedAtStart(const Subject &subject) {
  Reached reached{std::vector<bool>(subject.model.processes.size()), std::vector<bool>(subject.model.actions.size())};
  for (const rt::Index equation : subject.model.roots[subject.root].processes)
    reached.equations[equation] = true;
  return reached;
}

bool readsInstantsOfLabels(const ExploreOptions &options) {
  bool reads = options.keepGraph;
  const auto consider = [&](const Pattern &pattern) {
    std::vector<const Expr *> instants;
    for (const Expr *argument : pattern.arguments)
      forEachLeaf(argument, [&](const Expr *leaf) {
        if (leaf->op != Op::Var || isWildcard(leaf) || !holdsInstant(leaf->type))
          return;
        reads |= pattern.condition != nullptr || std::ranges::count(instants, leaf) > 0;
        instants.push_back(leaf);
      });
  };
  const auto considerQuestion = [&](const auto *question) {
    consider(question->first);
    if (question->second)
      consider(*question->second);
  };
  std::ranges::for_each(options.properties, considerQuestion);
  std::ranges::for_each(options.bounds, considerQuestion);
  return reads;
}

} // namespace aptc::verify
