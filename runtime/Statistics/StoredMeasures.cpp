// The field `exact` of a measure: all that merging needs. Long lists are strings of words, since they are for no other
// reader, and would otherwise be most of the work of parsing.

#include "Formats.h"
#include "JsonFields.h"

#include <algorithm>
#include <charconv>
#include <utility>

namespace aptc::rt {
namespace {

class WordWriter {
public:
  WordWriter &operator<<(const std::string &word) {
    text += text.empty() ? word : " " + word;
    return *this;
  }
  WordWriter &operator<<(int64_t number) { return *this << std::to_string(number); }

  std::string text;
};

/// Its members throw ParseError, which names the field.
class WordReader {
public:
  explicit WordReader(const Json &field) : field(field), rest(field.asString()) {}

  [[nodiscard]] bool atEnd() const { return rest.empty(); }

  template <typename Number>
  Number number(Number least, Number greatest) {
    const std::string_view text = word();
    Number value = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    requireOf(field, error == std::errc() && stop == text.data() + text.size() && value >= least && value <= greatest);
    return value;
  }

  /// Buckets and bands ascend, and each but the first is stored as its distance from the one before.
  template <typename Entry>
  int32_t nextKey(const std::map<int32_t, Entry> &earlier) {
    if (earlier.empty())
      return number(-buckets::Greatest, buckets::Greatest);
    const int32_t last = earlier.rbegin()->first;
    return last + number(1, buckets::Greatest - last);
  }

  ExactSum sum() { return present(ExactSum::parse(word())); }
  unsigned __int128 wide() { return present(WideSum::parse(word(), 2)).lowHalf(); }

private:
  std::string_view word() {
    const std::string_view text = rest.substr(0, rest.find(' '));
    rest.remove_prefix(std::min(rest.size(), text.size() + 1));
    return text;
  }

  template <typename Value>
  Value present(const std::optional<Value> &value) {
    requireOf(field, value.has_value());
    return value.value_or(Value{});
  }

  const Json &field;
  std::string_view rest;
};

constexpr double GreatestStored = 1e120;

std::string spellClustering(const Clustering &clustering) {
  WordWriter words;
  words << clustering.groups;
  int32_t last = 0;
  for (const auto &[band, entry] : clustering.entries)
    words << band - std::exchange(last, band) << WideSum::spell(entry.pairsAbove) << WideSum::spell(entry.pairsWithAny);
  return words.text;
}

Clustering readClustering(const Json &field, int64_t count) {
  WordReader words(field);
  Clustering clustering{words.number<int64_t>(0, count)};
  while (!words.atEnd()) {
    Clustering::Entry &entry = clustering.entries[words.nextKey(clustering.entries)];
    entry.pairsAbove = words.wide();
    entry.pairsWithAny = words.wide();
  }
  return clustering;
}

std::string spellSeries(const Series &series, QuestionKind kind) {
  JsonList list;
  list.integer("count", series.count).integer("runs", series.runs);
  if (series.min <= series.max)
    list.string("range", spellReal(series.min) + " " + spellReal(series.max));
  WordWriter moments;
  for (const ExactSum &total : series.moments.totals)
    moments << total.spell();
  JsonList runs;
  for (const auto &[run, batches] : series.batches) {
    WordWriter words;
    words << run;
    for (const Batch &batch : batches)
      words << spellReal(batch.sum) << spellReal(batch.weight);
    runs.element(jsonString(words.text));
  }
  list.string("moments", moments.text).json("batches", runs.array());
  if (!hasSamples(kind))
    return list.object();

  WordWriter counts;
  int32_t last = 0;
  for (const auto &[bucket, count] : series.samples.counts)
    counts << bucket - std::exchange(last, bucket) << count;
  list.string("buckets", counts.text).string("over_runs", spellClustering(series.samples.overRuns));
  return list.string("over_batches", spellClustering(series.samples.overBatches)).object();
}

Samples readSamples(const Json &object, int64_t count) {
  Samples samples{{}, readClustering(object.at("over_runs"), count), readClustering(object.at("over_batches"), count)};
  for (WordReader words(object.at("buckets")); !words.atEnd();) {
    const int32_t bucket = words.nextKey(samples.counts);
    count -= samples.counts[bucket] = words.number<int64_t>(1, count);
  }
  requireOf(object.at("buckets"), count == 0);
  return samples;
}

Series readSeries(const Json &object, QuestionKind kind, int64_t runs) {
  Series series{readBetween(object.at("count"), 0), readBetween(object.at("runs"), 0, runs)};
  if (object.find("range") || (hasSamples(kind) && series.count > 0)) {
    WordReader words(object.at("range"));
    series.min = words.number(-GreatestStored, GreatestStored);
    series.max = words.number(series.min, GreatestStored);
  }
  WordReader moments(object.at("moments"));
  for (ExactSum &total : series.moments.totals)
    total = moments.sum();
  for (const Json &run : object.at("batches").asArray()) {
    WordReader words(run);
    std::vector<Batch> &batches = series.batches[words.number<int64_t>(0, INT64_MAX)];
    while (!words.atEnd())
      batches.push_back({words.number(-GreatestStored, GreatestStored), words.number(0.0, GreatestStored)});
  }
  if (hasSamples(kind))
    series.samples = readSamples(object, series.count);
  return series;
}

QuestionKind readMeasureKind(const Json &field) {
  using enum QuestionKind;
  for (const QuestionKind kind : {Latency, Level, Value, Held, Count})
    if (nameOf(kind) == field.asString())
      return kind;
  throw ParseError("there is no kind of measure " + inQuotes(field.text));
}

} // namespace

std::string exactPartOf(const MeasureStatistics &measure) {
  JsonList by;
  for (const auto &[value, series] : measure.by)
    by.json(value, spellSeries(series, measure.kind));
  JsonList list;
  list.truth("ticks", measure.isTime).truth("whole", measure.isWhole).string("paired_by", measure.pairedBy);
  return list.json("all", spellSeries(measure.all, measure.kind)).json("by", by.object()).object();
}

MeasureStatistics readMeasure(const Json &member, int64_t runs) {
  const Json &exact = member.at("exact");
  MeasureStatistics measure{member.key, readMeasureKind(member.at("kind")), exact.at("ticks").asBool(),
                            exact.at("whole").asBool(), exact.at("paired_by").asString()};
  if (const Json *variable = member.find("by_variable"))
    measure.byName = variable->asString();
  if (measure.kind == QuestionKind::Latency) {
    measure.unpaired = readBetween(member.at("unpaired"), 0);
    measure.unmatched = readBetween(member.at("unmatched"), 0);
  }
  measure.all = readSeries(exact.at("all"), measure.kind, runs);
  for (const Json &value : exact.at("by").asObject())
    measure.by[value.key] = readSeries(value, measure.kind, runs);
  return measure;
}

} // namespace aptc::rt
