// The stored form of statistics. Estimates are for readers; the `exact` objects hold what merging needs besides counts.

#include "Formats.h"
#include "JsonFields.h"

namespace aptc::rt {
namespace {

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

std::string toJson(const std::vector<std::string> &names) {
  JsonList list;
  for (const std::string &name : names)
    list.element(jsonString(name));
  return list.array();
}

std::string toJson(const Finding &finding) {
  return JsonList()
      .integer("run", finding.run)
      .string("report", finding.report)
      .string("replay", finding.replay)
      .object();
}

void addProbability(JsonList &list, int64_t hits, const Statistics &statistics) {
  list.integer("runs", hits).real("probability", shareOfRuns(hits, statistics));
  list.json("interval", toJson(probabilityInterval(hits, statistics.runs)));
}

/// The fields that version 1 has too.
void addDistributionFields(JsonList &list, const Figures &figures, QuestionKind kind) {
  list.integer("count", figures.count).real("mean", figures.estimate.mean);
  list.json("interval", toJson(figures.estimate.interval)).real("min", figures.min);
  if (hasSamples(kind))
    for (const Quantile &quantile : figures.quantiles)
      list.real(quantile.name, quantile.value);
  list.real("max", figures.max);
}

JsonList fieldsOf(const Figures &figures, QuestionKind kind, const Statistics &statistics) {
  JsonList list;
  if (kind == QuestionKind::Count) {
    list.integer("count", figures.count).real("rate", figures.estimate.mean);
    list.json("rate_interval", toJson(figures.estimate.interval));
    addProbability(list, figures.runs, statistics);
  } else {
    addDistributionFields(list, figures, kind);
  }
  if (hasSamples(kind))
    for (const Quantile &quantile : figures.quantiles)
      list.json(quantile.name + std::string("_interval"), toJson(quantile.interval));
  if (figures.estimate.doubt != Doubt::None)
    list.string("no_interval", nameOf(figures.estimate.doubt));
  return list;
}

std::string toJson(const std::vector<MeasureStatistics> &measures, const std::vector<MeasureFigures> &figures,
                   const Statistics &statistics) {
  JsonList all;
  for (size_t i = 0; i < measures.size(); ++i) {
    const MeasureFigures &measure = figures[i];
    JsonList list = fieldsOf(measure.all, measure.kind, statistics);
    list.string("kind", nameOf(measure.kind));
    if (measure.kind == QuestionKind::Latency) {
      list.string("pairing", describePairing(measure));
      list.integer("unpaired", measure.unpaired).integer("unmatched", measure.unmatched);
    }
    JsonList by;
    for (const Figures &part : measure.by)
      by.json(part.value, fieldsOf(part, measure.kind, statistics).object());
    if (!measure.byName.empty())
      list.string("by_variable", measure.byName).json("by", by.object());
    all.json(measure.name, list.json("exact", exactPartOf(measures[i])).object());
  }
  return all.object();
}

std::string firstLatenciesAsJson(const Statistics &statistics) {
  const std::vector<MeasureFigures> figures = latencyFigures(statistics);
  JsonList all;
  for (size_t i = 0; i < figures.size(); ++i) {
    JsonList list;
    addDistributionFields(list, figures[i].all, QuestionKind::Latency);
    list.integer("unpaired", figures[i].unpaired).json("exact", statistics.firstLatencies[i].exactPart());
    all.json(figures[i].name, list.object());
  }
  return all.object();
}

std::string toJson(const PropertyStatistics &property, const Statistics &statistics) {
  JsonList list;
  list.integer("held", property.held).integer("failed", property.failed).integer("open", property.open);
  list.real("probability", shareOfRuns(property.held, statistics)).json("interval", toJson(intervalOf(property)));
  if (property.finding)
    list.json("finding", toJson(*property.finding));
  return list.object();
}

std::string toJson(const ActionStatistics &action, const Statistics &statistics) {
  JsonList list;
  list.integer("count", action.count).real("rate", rateOf(action, statistics));
  addProbability(list, action.runs, statistics);
  return list.object();
}

void addExperiment(JsonList &record, const Experiment &experiment) {
  record.string("model", experiment.model).string("digest", experiment.digest);
  record.json("seed", experiment.seed ? std::to_string(*experiment.seed) : "null");
  record.truth("fresh_seed", experiment.freshSeed);
  if (experiment.seeding != experiment.version)
    record.integer("seeding", experiment.seeding);
  record.json("tick_fraction", toJson(std::vector{experiment.tick.numerator, experiment.tick.denominator}));
  record.integer("unit_ns", experiment.unitNanoseconds);
  record.json("flags", toJson(experiment.flags)).json("params", toJson(experiment.params));
  if (experiment.warmup > 0) {
    record.json("warmup", spellTimeAsNumber(experiment.tick, experiment.warmup));
    record.string("warmup_ticks", WideSum::spell(experiment.warmup));
  }
  if (experiment.points > 1) {
    JsonList sweep;
    sweep.json("params", toJson(experiment.swept));
    sweep.integer("point", experiment.point).integer("points", experiment.points);
    if (experiment.sweepsConstants)
      sweep.truth("constants", true);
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
    if (const std::optional<Finding> &finding = statistics.findings[end])
      findings.json(name, toJson(*finding));
  }
  record.json("ends", ends.object()).json("findings", findings.object());
}

} // namespace

std::string formatAsJson(const Statistics &statistics) {
  JsonList record;
  record.string("format", "aptc-statistics").integer("version", statistics.experiment.version);
  addExperiment(record, statistics.experiment);
  record.integer("runs", statistics.runs).integer("steps", statistics.steps).json("time", spellTotalTime(statistics));
  addEnds(record, statistics);

  JsonList actions;
  std::vector<std::string> unseen;
  for (const ActionStatistics &action : statistics.actions) {
    actions.json(action.name, toJson(action, statistics));
    if (action.unseen)
      unseen.push_back(action.name);
  }
  if (statistics.experiment.version == 1) {
    record.json("actions", actions.object()).json("latency", firstLatenciesAsJson(statistics));
  } else {
    JsonList properties;
    for (const PropertyStatistics &property : statistics.properties)
      properties.json(property.name, toJson(property, statistics));
    record.json("measures", toJson(statistics.measures, measureFigures(statistics), statistics));
    record.json("properties", properties.object()).json("actions", actions.object()).json("unseen", toJson(unseen));
    record.json("latency", toJson(statistics.latencies, latencyFigures(statistics), statistics));
  }

  if (statistics.lag) {
    JsonList lag;
    for (const auto &[name, microseconds] : lagFigures(*statistics.lag))
      lag.real(name, microseconds);
    record.json("lag_us", lag.object());
  }
  return record.json("exact", JsonList().string("ticks", statistics.ticks.spell()).object()).object() + "\n";
}

} // namespace aptc::rt
