// The stored form of statistics. Estimates are for readers; the `exact` objects hold what merging needs besides counts.

#include "Formats.h"
#include "aptc/Runtime/Json.h"

namespace aptc::rt {
namespace {

/// The members of an object, or the elements of an array, as they are added.
class JsonList {
public:
  JsonList &element(const std::string &json) {
    text += text.empty() ? "" : ",";
    text += json;
    return *this;
  }
  JsonList &json(std::string_view key, const std::string &value) { return element(jsonString(key) + ":" + value); }
  JsonList &string(std::string_view key, std::string_view value) { return json(key, jsonString(value)); }
  JsonList &integer(std::string_view key, int64_t value) { return json(key, std::to_string(value)); }
  JsonList &real(std::string_view key, double value) { return json(key, jsonNumber(value)); }

  [[nodiscard]] std::string object() const { return "{" + text + "}"; }
  [[nodiscard]] std::string array() const { return "[" + text + "]"; }

private:
  std::string text;
};

std::string toJson(const std::vector<int64_t> &numbers) {
  JsonList list;
  for (const int64_t number : numbers)
    list.element(std::to_string(number));
  return list.array();
}

std::string toJson(const NamedValues &values) {
  JsonList list;
  for (const auto &[name, value] : values)
    list.string(name, value);
  return list.object();
}

std::string toJson(Interval interval) {
  return JsonList().element(jsonNumber(interval.low)).element(jsonNumber(interval.high)).array();
}

/// A hexadecimal string, since many readers of JSON round numbers past 2^53.
std::string toJson(const WideSum &sum) {
  std::string digits;
  for (size_t limb = sum.limbs.size(); limb-- > 0;)
    digits += spellDigest(sum.limbs[limb]);
  return jsonString(digits.substr(std::min(digits.find_first_not_of('0'), digits.size() - 1)));
}

std::string toJson(unsigned __int128 value) {
  WideSum sum;
  sum.add(value);
  return toJson(sum);
}

std::string toJson(const GroupMoments &moments) {
  JsonList list;
  list.integer("groups", moments.groups).json("sum_squares", toJson(moments.sumSquares));
  list.json("products", toJson(moments.products)).json("count_squares", toJson(moments.countSquares));
  return list.object();
}

std::string exactPartOf(const LatencyStatistics &latency) {
  // Each bucket that is not empty, followed by its count.
  std::vector<int64_t> buckets;
  for (size_t i = 0; i < latency.ticks.buckets.size(); ++i)
    if (latency.ticks.buckets[i] != 0)
      buckets.insert(buckets.end(), {static_cast<int64_t>(i), latency.ticks.buckets[i]});
  JsonList list;
  list.json("sum", toJson(latency.ticks.sum));
  list.json("min", toJson(latency.ticks.min)).json("max", toJson(latency.ticks.max));
  list.json("over_runs", toJson(latency.overRuns)).json("over_batches", toJson(latency.overBatches));
  list.integer("batched_runs", latency.batchedRuns).json("buckets", toJson(buckets));
  return list.object();
}

std::string toJson(const LatencyStatistics &latency, const Statistics &statistics) {
  JsonList list;
  list.integer("count", latency.ticks.count).real("mean", statistics.inUnits(latency.ticks.mean()));
  list.json("interval", toJson(meanIntervalOf(latency, statistics)));
  for (const auto &[name, ticks] : quantilesOf(latency.ticks))
    list.real(name, statistics.inUnits(ticks));
  return list.integer("unpaired", latency.unpaired).json("exact", exactPartOf(latency)).object();
}

std::string toJson(const ActionStatistics &action, const Statistics &statistics) {
  JsonList list;
  list.integer("count", action.count).real("rate", rateOf(action, statistics));
  list.integer("runs", action.runs).real("probability", probabilityOf(action, statistics));
  return list.json("interval", toJson(probabilityInterval(action.runs, statistics.runs))).object();
}

void addExperiment(JsonList &record, const Experiment &experiment) {
  record.string("model", experiment.model).string("digest", experiment.digest);
  record.json("seed", experiment.seed ? std::to_string(*experiment.seed) : "null");
  record.json("fresh_seed", experiment.freshSeed ? "true" : "false");
  record.json("tick_fraction", toJson(std::vector{experiment.tick.numerator, experiment.tick.denominator}));
  record.integer("unit_ns", experiment.unitNanoseconds);
  record.json("flags", toJson(experiment.flags)).json("params", toJson(experiment.params));
  if (experiment.points > 1) {
    JsonList swept;
    for (const std::string &name : experiment.swept)
      swept.element(jsonString(name));
    JsonList sweep;
    sweep.json("params", swept.array()).integer("point", experiment.point).integer("points", experiment.points);
    record.json("sweep", sweep.object());
  }
  if (experiment.shardCount > 1)
    record.json("shards",
                JsonList().integer("count", experiment.shardCount).json("held", toJson(experiment.shards)).object());
}

void addEnds(JsonList &record, const Statistics &statistics) {
  JsonList ends;
  JsonList findings;
  for (size_t end = 0; end < EndCount; ++end) {
    const std::string_view name = nameOf(static_cast<End>(end));
    if (statistics.ends[end] > 0)
      ends.integer(name, statistics.ends[end]);
    if (const std::optional<Finding> &finding = statistics.findings[end]) {
      JsonList fields;
      fields.integer("run", finding->run).string("report", finding->report).string("replay", finding->replay);
      findings.json(name, fields.object());
    }
  }
  record.json("ends", ends.object()).json("findings", findings.object());
}

} // namespace

std::string formatAsJson(const Statistics &statistics) {
  JsonList record;
  record.string("format", "aptc-statistics").integer("version", StatisticsVersion);
  addExperiment(record, statistics.experiment);
  record.integer("runs", statistics.runs).integer("steps", statistics.steps).json("time", spellTotalTime(statistics));
  addEnds(record, statistics);

  JsonList actions;
  for (const ActionStatistics &action : statistics.actions)
    actions.json(action.name, toJson(action, statistics));
  JsonList latencies;
  for (const LatencyStatistics &latency : statistics.latencies)
    latencies.json(latency.name, toJson(latency, statistics));
  record.json("actions", actions.object()).json("latency", latencies.object());

  if (statistics.lag) {
    JsonList lag;
    for (const auto &[name, nanoseconds] : quantilesOf(*statistics.lag))
      lag.real(name, nanoseconds / 1000);
    record.json("lag_us", lag.object());
  }
  return record.json("exact", JsonList().json("ticks", toJson(statistics.ticks)).object()).object() + "\n";
}

} // namespace aptc::rt
