#include "Formats.h"
#include "JsonFields.h"

#include <algorithm>

namespace aptc::rt {
namespace {

NamedValues readNamedValues(const Json &object) {
  NamedValues values;
  for (const Json &member : object.asObject())
    values.emplace_back(member.key, member.asString());
  return values;
}

size_t readEnd(const Json &member) {
  const std::optional<End> end = endNamed(member.key);
  if (!end)
    throw ParseError("there is no end " + inQuotes(member.key));
  return static_cast<size_t>(*end);
}

Finding readFinding(const Json &object) {
  return {readBetween(object.at("run"), 0), object.at("report").asString(), object.at("replay").asString()};
}

PropertyStatistics readProperty(const Json &member, int64_t runs) {
  PropertyStatistics property{member.key, readBetween(member.at("held"), 0, runs)};
  property.failed = readBetween(member.at("failed"), 0, runs - property.held);
  const int64_t rest = runs - property.held - property.failed;
  property.open = readBetween(member.at("open"), rest, rest);
  if (const Json *finding = member.find("finding"))
    property.finding = readFinding(*finding);
  return property;
}

/// What version 1 lacks, or stores in another way.
void readQuestions(const Json &record, Statistics &statistics) {
  for (const Json &member : record.at("measures").asObject())
    statistics.measures.push_back(readMeasure(member, statistics.runs));
  for (const Json &member : record.at("properties").asObject())
    statistics.properties.push_back(readProperty(member, statistics.runs));
  for (const Json &member : record.at("latency").asObject())
    statistics.latencies.push_back(readMeasure(member, statistics.runs));
  for (const Json &name : record.at("unseen").asArray())
    for (ActionStatistics &action : statistics.actions)
      action.unseen |= action.name == name.asString();
}

Experiment readExperiment(const Json &record) {
  Experiment experiment;
  experiment.version = record.at("version").asInteger();
  const Json *seeding = record.find("seeding");
  experiment.seeding = seeding ? readBetween(*seeding, 1) : experiment.version;
  experiment.model = record.at("model").asString();
  experiment.digest = record.at("digest").asString();
  if (record.at("seed").kind != Json::Kind::Null)
    experiment.seed = record.at("seed").asUnsigned();
  experiment.freshSeed = record.at("fresh_seed").asBool();
  const Json &tick = record.at("tick_fraction");
  requireOf(tick, tick.asArray().size() == 2);
  experiment.tick = {readBetween(tick.children[0], 1, INT64_MAX), readBetween(tick.children[1], 1, INT64_MAX)};
  experiment.unitNanoseconds = readBetween(record.at("unit_ns"), 1);
  experiment.flags = readNamedValues(record.at("flags"));
  experiment.params = readNamedValues(record.at("params"));
  if (const Json *warmup = record.find("warmup_ticks")) {
    const uint64_t ticks = readWide(*warmup, 1).limbs[0];
    requireOf(*warmup, ticks < Never);
    experiment.warmup = static_cast<Ticks>(ticks);
  }
  if (const Json *sweep = record.find("sweep")) {
    experiment.sweepsConstants = sweep->find("constants") && sweep->at("constants").asBool();
    for (const Json &name : sweep->at("params").asArray())
      experiment.swept.push_back(name.asString());
    experiment.points = readBetween(sweep->at("points"), 1);
    experiment.point = readBetween(sweep->at("point"), 0, experiment.points - 1);
  }
  if (const Json *shards = record.find("shards")) {
    experiment.shardCount = readBetween(shards->at("count"), 1);
    experiment.shards.clear();
    for (const Json &shard : shards->at("held").asArray()) {
      const int64_t least = experiment.shards.empty() ? 0 : experiment.shards.back() + 1;
      experiment.shards.push_back(readBetween(shard, least, experiment.shardCount - 1));
    }
    requireOf(*shards, !experiment.shards.empty());
  }
  return experiment;
}

/// How many more braces the line opens than it closes. No JSON string spans lines.
int64_t openedBy(std::string_view line) {
  int64_t depth = 0;
  bool inString = false;
  for (size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"')
      inString = !inString;
    else if (inString)
      i += line[i] == '\\';
    else
      depth += (line[i] == '{') - (line[i] == '}');
  }
  return depth;
}

} // namespace

Statistics readStatistics(const Json &record) {
  const Json *format = record.find("format");
  if (!format || format->asString() != "aptc-statistics")
    throw ParseError("these are not a simulator's statistics; write them with --stats json");
  if (readBetween(record.at("version"), 1) > StatisticsVersion)
    throw ParseError("the statistics have version " + record.at("version").text +
                     ", and this aptc reads up to version " + std::to_string(StatisticsVersion));

  Statistics statistics;
  statistics.experiment = readExperiment(record);
  statistics.runs = readBetween(record.at("runs"), 0);
  statistics.steps = readBetween(record.at("steps"), 0);
  statistics.ticks = readWide(record.at("exact").at("ticks"), 3);
  int64_t unaccounted = statistics.runs;
  for (const Json &member : record.at("ends").asObject()) {
    const int64_t count = readBetween(member, 0, unaccounted);
    statistics.ends[readEnd(member)] += count;
    unaccounted -= count;
  }
  requireOf(record.at("ends"), unaccounted == 0);
  for (const Json &member : record.at("findings").asObject())
    statistics.findings[readEnd(member)] = readFinding(member);
  for (const Json &member : record.at("actions").asObject())
    statistics.actions.push_back(
        {member.key, readBetween(member.at("count"), 0), readBetween(member.at("runs"), 0, statistics.runs)});
  if (statistics.experiment.version > 1)
    readQuestions(record, statistics);
  else
    for (const Json &member : record.at("latency").asObject())
      statistics.firstLatencies.push_back(FirstLatency::read(member));
  return statistics;
}

void readJsonRecords(LineReader lines, const std::function<void(const Json &, const std::string &source)> &take) {
  bool empty = true;
  for (std::string text; lines.next(text);) {
    const size_t first = text.find_first_not_of(" \t");
    if (first == std::string::npos)
      continue;
    const std::string source = lines.where();
    // A tool such as jq may have spread the record over many lines.
    std::string line;
    for (int64_t depth = openedBy(text); depth > 0 && text.size() <= LineReader::MaxLineBytes && lines.next(line);) {
      depth += openedBy(line);
      text += "\n" + line;
    }
    try {
      if (text[first] != '{')
        throw ParseError("this is not JSON; write statistics with --stats json");
      take(Json::parse(text), source);
      empty = false;
    } catch (const ParseError &error) {
      throw ParseError(source + ": error: " + error.what());
    }
  }
  if (empty)
    throw ParseError(lines.name() + ": error: the file holds no statistics");
}

std::vector<StoredStatistics> readStatistics(LineReader lines) {
  std::vector<StoredStatistics> records;
  readJsonRecords(std::move(lines), [&](const Json &record, const std::string &source) {
    records.push_back({source, readStatistics(record)});
  });
  return records;
}

} // namespace aptc::rt
