#include "Formats.h"

#include <algorithm>
#include <charconv>
#include <map>

namespace aptc::rt {
namespace {

/// `0, 2-5`: the numbers below `count` that are not in `present`, which ascends.
std::string describeAbsent(const std::vector<int64_t> &present, int64_t count) {
  std::string text;
  int64_t next = 0;
  const auto addUpTo = [&](int64_t end) {
    if (next < end)
      text += (text.empty() ? "" : ", ") + std::to_string(next) + (next + 1 < end ? "-" + std::to_string(end - 1) : "");
  };
  for (const int64_t number : present) {
    addUpTo(number);
    next = number + 1;
  }
  addUpTo(count);
  return text;
}

template <typename Item>
std::string namesOf(const std::vector<Item> &items) {
  std::string text;
  for (const Item &item : items)
    text += (text.empty() ? "" : " ") + shellQuoted(item.name);
  return text;
}

std::string describeMeasures(const std::vector<MeasureStatistics> &measures) {
  std::string text;
  for (const MeasureStatistics &measure : measures)
    text += (text.empty() ? "" : ", ") + shellQuoted(measure.name) + " (" + std::string(nameOf(measure.kind)) + ")";
  return text.empty() ? "empty" : text;
}

/// Everything that shards must agree on, by the name that a message gives it. Within a sweep, only shards of one
/// combination agree on what it varies, and on what follows from that.
std::map<std::string, std::string> conditionsOf(const Statistics &statistics, bool samePoint) {
  const Experiment &experiment = statistics.experiment;
  std::map<std::string, std::string> conditions;
  for (const auto &[name, value] : experiment.flags)
    conditions["--" + name] = value;
  // Seeds that the shards drew for themselves give independent runs just as one shared seed does.
  conditions["--seed"] = experiment.freshSeed || !experiment.seed ? "not given" : std::to_string(*experiment.seed);
  if (!statistics.latencies.empty() || !statistics.firstLatencies.empty())
    conditions["--latency"] = namesOf(statistics.latencies) + namesOf(statistics.firstLatencies);
  conditions["the list of actions"] = namesOf(statistics.actions);
  conditions["the list of measures"] = describeMeasures(statistics.measures);
  conditions["the list of properties"] = namesOf(statistics.properties);
  conditions["the number of shards"] = std::to_string(experiment.shardCount);
  conditions["the size of the sweep"] = std::to_string(experiment.points);
  if (samePoint)
    conditions["the warm-up"] = spellTime(experiment.tick, experiment.warmup);
  if (!samePoint && experiment.sweepsConstants) {
    // Constants may change the tick, and with it how times in flags are rounded, and also the params' defaults.
    std::erase_if(conditions, [](const auto &condition) {
      return condition.first == "--until" || condition.first == "--warmup" || condition.first == "--max-wait";
    });
    conditions["the name of the specification"] = experiment.model;
    return conditions;
  }
  for (const auto &[name, value] : experiment.params)
    conditions["the param " + name] = samePoint || !std::ranges::count(experiment.swept, name) ? value : "swept";
  conditions["the tick"] = spellTime(experiment.tick, 1);
  return conditions;
}

void checkAgreement(const StoredStatistics &first, const StoredStatistics &second, bool samePoint) {
  const std::string both = first.source + " and " + second.source;
  const Experiment &one = first.statistics.experiment;
  const Experiment &other = second.statistics.experiment;
  const auto release = [](const Experiment &experiment) {
    return "version " + std::to_string(experiment.version) + " with seeding " + std::to_string(experiment.seeding);
  };
  if (one.seeding != other.seeding || one.version != other.version)
    throw ParseError(both + " come from different releases of aptc, in which a seed gives different runs: the " +
                     "statistics have " + release(one) + " in the first and " + release(other) +
                     " in the second; take all shards with one release");
  const auto specification = [](const Experiment &experiment) {
    return inQuotes(experiment.model) + " with digest " + inQuotes(experiment.digest);
  };
  if (one.digest != other.digest && (samePoint || !one.sweepsConstants))
    throw ParseError(both + " are of different specifications: " + specification(one) + ", and " +
                     specification(other));

  auto left = conditionsOf(first.statistics, samePoint);
  auto right = conditionsOf(second.statistics, samePoint);
  for (const auto &condition : right)
    left.try_emplace(condition.first, "not given");
  for (const auto &[name, value] : left) {
    const std::string &theirs = right.try_emplace(name, "not given").first->second;
    if (value != theirs)
      throw ParseError(both + " have different settings: " + name + " is " + value + " in the first and " + theirs +
                       " in the second");
  }
}

std::string prefixFor(const Experiment &experiment) {
  return experiment.swept.empty() ? "" : "with " + describePoint(experiment) + ", ";
}

/// `shards` are of one combination.
Statistics mergePoint(const std::vector<const StoredStatistics *> &shards) {
  Statistics total = shards.front()->statistics;
  Experiment &experiment = total.experiment;
  std::map<int64_t, const StoredStatistics *> sources;
  std::string duplicates;
  for (const StoredStatistics *stored : shards) {
    for (const int64_t shard : stored->statistics.experiment.shards)
      if (const auto [earlier, isNew] = sources.emplace(shard, stored); !isNew)
        duplicates += (duplicates.empty() ? "" : "; ") + std::to_string(shard) + "/" +
                      std::to_string(experiment.shardCount) + " is in " + earlier->second->source + " and in " +
                      stored->source;
    if (stored == shards.front())
      continue;
    checkAgreement(*shards.front(), *stored, true);
    total.merge(stored->statistics);
    if (experiment.seed != stored->statistics.experiment.seed)
      experiment.seed.reset();
  }
  if (!duplicates.empty())
    throw ParseError(prefixFor(experiment) + "duplicate shard: " + duplicates);
  experiment.shards.clear();
  for (const auto &source : sources)
    experiment.shards.push_back(source.first);
  return total;
}

int64_t plannedRuns(const Experiment &experiment) {
  int64_t runs = 0;
  for (const auto &[name, value] : experiment.flags)
    if (name == "runs")
      std::from_chars(value.data(), value.data() + value.size(), runs);
  return runs;
}

/// What is missing from the statistics of one combination, if anything.
std::optional<std::string> gapIn(const Statistics &statistics) {
  const Experiment &experiment = statistics.experiment;
  const int64_t absent = experiment.shardCount - static_cast<int64_t>(experiment.shards.size());
  if (absent > 0)
    return prefixFor(experiment) + (absent == 1 ? "missing shard " : "missing shards ") +
           describeAbsent(experiment.shards, experiment.shardCount) + " of " + std::to_string(experiment.shardCount);
  const int64_t finished = statistics.runs - statistics.ends[static_cast<size_t>(End::Interrupted)];
  if (finished < plannedRuns(experiment))
    return prefixFor(experiment) + "a shard was interrupted: only " + std::to_string(finished) + " of " +
           counted(plannedRuns(experiment), "run") + " finished";
  return std::nullopt;
}

} // namespace

MergedStatistics mergeShards(std::span<const StoredStatistics> shards) {
  std::map<int64_t, std::vector<const StoredStatistics *>> byPoint;
  for (const StoredStatistics &stored : shards) {
    checkAgreement(shards.front(), stored, false);
    byPoint[stored.statistics.experiment.point].push_back(&stored);
  }

  MergedStatistics merged;
  std::vector<int64_t> present;
  for (const auto &[point, group] : byPoint) {
    Statistics &total = merged.points.emplace_back(mergePoint(group));
    present.push_back(point);
    if (const std::optional<std::string> gap = gapIn(total))
      merged.gaps.push_back(*gap);
    // All the shards together are the experiment as one machine would have run it.
    if (static_cast<int64_t>(total.experiment.shards.size()) == total.experiment.shardCount) {
      total.experiment.shardCount = 1;
      total.experiment.shards = {0};
    }
  }
  const int64_t points = shards.empty() ? 0 : shards.front().statistics.experiment.points;
  if (static_cast<int64_t>(present.size()) < points)
    merged.gaps.push_back("missing combinations " + describeAbsent(present, points) + " of the sweep's " +
                          std::to_string(points));
  return merged;
}

} // namespace aptc::rt
