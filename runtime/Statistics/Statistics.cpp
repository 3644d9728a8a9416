#include "aptc/Runtime/Statistics.h"

#include <algorithm>

namespace aptc::rt {
namespace {

void keepEarlier(std::optional<Finding> &finding, const std::optional<Finding> &other) {
  if (other && (!finding || other->run < finding->run))
    finding = other;
}

} // namespace

bool Experiment::allows(std::string_view name) const {
  return std::ranges::any_of(flags, [&](const auto &flag) {
    return flag.first == "allow" && ("," + flag.second + ",").find("," + std::string(name) + ",") != std::string::npos;
  });
}

void Statistics::merge(const Statistics &other) {
  addCount(runs, other.runs);
  addCount(steps, other.steps);
  ticks.add(other.ticks);
  addCount(warmupSteps, other.warmupSteps);
  latestEnd = std::max(latestEnd, other.latestEnd);
  for (size_t end = 0; end < EndCount; ++end) {
    addCount(ends[end], other.ends[end]);
    keepEarlier(findings[end], other.findings[end]);
  }
  for (size_t i = 0; i < actions.size(); ++i) {
    addCount(actions[i].count, other.actions[i].count);
    addCount(actions[i].runs, other.actions[i].runs);
  }
  for (size_t i = 0; i < measures.size(); ++i)
    measures[i].merge(other.measures[i], runs);
  for (size_t i = 0; i < properties.size(); ++i) {
    addCount(properties[i].held, other.properties[i].held);
    addCount(properties[i].failed, other.properties[i].failed);
    addCount(properties[i].open, other.properties[i].open);
    keepEarlier(properties[i].finding, other.properties[i].finding);
  }
  for (size_t i = 0; i < latencies.size(); ++i)
    latencies[i].merge(other.latencies[i], runs);
  for (size_t i = 0; i < firstLatencies.size(); ++i)
    firstLatencies[i].merge(other.firstLatencies[i]);
}

double Statistics::time() const {
  return inUnits(static_cast<double>(ticks.approximate()));
}

double Statistics::inUnits(double tickCount) const {
  return tickCount * static_cast<double>(experiment.tick.numerator) / static_cast<double>(experiment.tick.denominator);
}

ExitStatus Statistics::exitStatus() const {
  ExitStatus status = ExitFine;
  for (size_t i = 0; i < EndCount; ++i) {
    const auto end = static_cast<End>(i);
    if (ends[i] > 0 && !(isAllowable(end) && experiment.allows(nameOf(end))))
      status = std::max(status, exitStatusOf(end));
  }
  for (const PropertyStatistics &property : properties)
    if (property.failed > 0 && !experiment.allows(property.name))
      status = std::max(status, ExitFinding);
  return status;
}

} // namespace aptc::rt
