#include "aptc/Runtime/Json.h"
#include "aptc/Runtime/Statistics.h"

#include <algorithm>
#include <charconv>

namespace aptc::rt {
namespace {

void require(bool holds, const Json &field) {
  if (!holds)
    throw ParseError(field.key.empty() ? "an element of a list has an impossible value"
                                       : "the field " + inQuotes(field.key) + " has an impossible value");
}

int64_t between(const Json &field, int64_t least, int64_t greatest = INT64_MAX) {
  const int64_t value = field.asInteger();
  require(value >= least && value <= greatest, field);
  return value;
}

WideSum readWide(const Json &field, size_t limbs = 4) {
  std::string_view digits = field.asString();
  require(!digits.empty() && digits.size() <= 16 * limbs, field);
  WideSum sum;
  for (size_t limb = 0; !digits.empty(); ++limb) {
    const char *end = digits.data() + digits.size();
    const size_t count = std::min<size_t>(16, digits.size());
    require(std::from_chars(end - count, end, sum.limbs[limb], 16).ptr == end, field);
    digits.remove_suffix(count);
  }
  return sum;
}

int64_t readTicks(const Json &field) {
  const uint64_t ticks = readWide(field, 1).limbs[0];
  require(ticks <= INT64_MAX, field);
  return static_cast<int64_t>(ticks);
}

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

GroupMoments readMoments(const Json &object) {
  return {between(object.at("groups"), 0), readWide(object.at("sum_squares")), readWide(object.at("products")),
          readWide(object.at("count_squares"))};
}

Histogram readHistogram(const Json &exact, int64_t count) {
  Histogram histogram;
  histogram.count = count;
  const WideSum sum = readWide(exact.at("sum"), 2);
  histogram.sum = static_cast<unsigned __int128>(sum.limbs[1]) << 64 | sum.limbs[0];
  if (count > 0) {
    histogram.min = readTicks(exact.at("min"));
    histogram.max = readTicks(exact.at("max"));
    require(histogram.min <= histogram.max, exact.at("min"));
  }
  const Json &buckets = exact.at("buckets");
  const std::vector<Json> &numbers = buckets.asArray();
  require(numbers.size() % 2 == 0, buckets);
  for (size_t i = 0; i < numbers.size(); i += 2) {
    const auto least = static_cast<int64_t>(histogram.buckets.size());
    histogram.buckets.resize(between(numbers[i], least, Histogram::BucketCount - 1));
    histogram.buckets.push_back(between(numbers[i + 1], 1, count));
    count -= histogram.buckets.back();
  }
  require(count == 0, buckets);
  return histogram;
}

LatencyStatistics readLatency(const Json &member) {
  const Json &exact = member.at("exact");
  return {member.key,
          readHistogram(exact, between(member.at("count"), 0)),
          between(member.at("unpaired"), 0),
          readMoments(exact.at("over_runs")),
          readMoments(exact.at("over_batches")),
          between(exact.at("batched_runs"), 0)};
}

Experiment readExperiment(const Json &record) {
  Experiment experiment;
  experiment.model = record.at("model").asString();
  experiment.digest = record.at("digest").asString();
  if (record.at("seed").kind != Json::Kind::Null)
    experiment.seed = record.at("seed").asUnsigned();
  experiment.freshSeed = record.at("fresh_seed").asBool();
  const Json &tick = record.at("tick_fraction");
  require(tick.asArray().size() == 2, tick);
  experiment.tick = {between(tick.children[0], 1, INT64_MAX), between(tick.children[1], 1, INT64_MAX)};
  experiment.unitNanoseconds = between(record.at("unit_ns"), 1);
  experiment.flags = readNamedValues(record.at("flags"));
  experiment.params = readNamedValues(record.at("params"));
  if (const Json *sweep = record.find("sweep")) {
    for (const Json &name : sweep->at("params").asArray())
      experiment.swept.push_back(name.asString());
    experiment.points = between(sweep->at("points"), 1);
    experiment.point = between(sweep->at("point"), 0, experiment.points - 1);
  }
  if (const Json *shards = record.find("shards")) {
    experiment.shardCount = between(shards->at("count"), 1);
    experiment.shards.clear();
    for (const Json &shard : shards->at("held").asArray()) {
      const int64_t least = experiment.shards.empty() ? 0 : experiment.shards.back() + 1;
      experiment.shards.push_back(between(shard, least, experiment.shardCount - 1));
    }
    require(!experiment.shards.empty(), *shards);
  }
  return experiment;
}

Statistics readRecord(const Json &record) {
  const Json *format = record.find("format");
  if (!format || format->asString() != "aptc-statistics")
    throw ParseError("these are not a simulator's statistics; write them with --stats json");
  if (between(record.at("version"), 1) > StatisticsVersion)
    throw ParseError("the statistics have version " + record.at("version").text +
                     ", and this aptc reads up to version " + std::to_string(StatisticsVersion));

  Statistics statistics;
  statistics.experiment = readExperiment(record);
  statistics.runs = between(record.at("runs"), 0);
  statistics.steps = between(record.at("steps"), 0);
  statistics.ticks = readWide(record.at("exact").at("ticks"), 3);
  int64_t unaccounted = statistics.runs;
  for (const Json &member : record.at("ends").asObject()) {
    const int64_t count = between(member, 0, unaccounted);
    statistics.ends[readEnd(member)] += count;
    unaccounted -= count;
  }
  require(unaccounted == 0, record.at("ends"));
  for (const Json &member : record.at("findings").asObject())
    statistics.findings[readEnd(member)] =
        Finding{between(member.at("run"), 0), member.at("report").asString(), member.at("replay").asString()};
  for (const Json &member : record.at("actions").asObject())
    statistics.actions.push_back(
        {member.key, between(member.at("count"), 0), between(member.at("runs"), 0, statistics.runs)});
  for (const Json &member : record.at("latency").asObject())
    statistics.latencies.push_back(readLatency(member));
  return statistics;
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

std::vector<StoredStatistics> readStatistics(LineReader lines) {
  std::vector<StoredStatistics> records;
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
      records.push_back({source, readRecord(Json::parse(text))});
    } catch (const ParseError &error) {
      throw ParseError(source + ": error: " + error.what());
    }
  }
  if (records.empty())
    throw ParseError(lines.name() + ": error: the file holds no statistics");
  return records;
}

} // namespace aptc::rt
