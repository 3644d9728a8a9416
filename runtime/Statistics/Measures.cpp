#include "aptc/Runtime/Measures.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <charconv>

namespace aptc::rt {
namespace {

/// Infinite unless the text is a number.
double rankOfValue(const std::string &text) {
  double number = 0;
  const char *end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  return error == std::errc() && stop == end && std::isfinite(number) ? number : INFINITY;
}

void forgetBatches(Series &series) {
  series.batches.clear();
  series.samples.overBatches = {};
}

/// The sums of `part` over the weights of `whole`.
Moments withWeightsOf(const Moments &whole, Moments part) {
  for (const Moments::Product product : {Moments::W, Moments::WW, Moments::WWW})
    part.totals[product] = whole.totals[product];
  return part;
}

std::vector<Batch> withWeightsOf(std::vector<Batch> whole, const std::vector<Batch> &part) {
  for (size_t i = 0; i < whole.size(); ++i)
    whole[i].sum = i < part.size() ? part[i].sum : 0;
  return whole;
}

} // namespace

void addCount(int64_t &total, int64_t more) {
  if (__builtin_add_overflow(total, more, &total))
    throw ParseError("a count does not fit in 64 bits");
}

std::string_view nameOf(QuestionKind kind) {
  switch (kind) {
  case QuestionKind::Latency:
    return "latency";
  case QuestionKind::Level:
    return "level";
  case QuestionKind::Value:
    return "value";
  case QuestionKind::Held:
    return "held";
  case QuestionKind::Count:
    return "count";
  case QuestionKind::Never:
    return "never";
  case QuestionKind::Eventually:
    return "eventually";
  case QuestionKind::LeadsTo:
    return "leads to";
  }
  __builtin_unreachable();
}

bool ByValue::operator()(const std::string &left, const std::string &right) const {
  const double leftRank = rankOfValue(left);
  const double rightRank = rankOfValue(right);
  return leftRank != rightRank ? leftRank < rightRank : left < right;
}

void Series::merge(const Series &other) {
  // No bucket holds more than the count, and there are no more groups than that.
  addCount(count, other.count);
  addCount(runs, other.runs);
  min = std::min(min, other.min);
  max = std::max(max, other.max);
  moments.merge(other.moments);
  batches.insert(other.batches.begin(), other.batches.end());
  samples.merge(other.samples);
}

void MeasureStatistics::merge(const MeasureStatistics &other, int64_t runs) {
  addCount(unpaired, other.unpaired);
  addCount(unmatched, other.unmatched);
  all.merge(other.all);
  for (const auto &[value, series] : other.by)
    by[value].merge(series);
  if (runs < FewRuns)
    return;
  forgetBatches(all);
  for (auto &[value, series] : by)
    forgetBatches(series);
}

Estimate MeasureStatistics::estimate(const Series &series, int64_t runs) const {
  const bool spans = spansEveryRun(kind);
  const Moments moments = spans ? withWeightsOf(all.moments, series.moments) : series.moments;
  // A run in which a counted action did not occur is an observation too.
  const int64_t evidence =
      kind == QuestionKind::Count && series.count > 0 ? std::max(series.count, runs) : series.count;
  if (runs >= FewRuns || std::ssize(all.batches) != runs)
    return series.samples.allowForTails(estimateOverRuns(moments, spans ? runs : series.runs, evidence));

  std::vector<std::vector<Batch>> batches;
  for (const auto &[run, whole] : all.batches) {
    const auto own = series.batches.find(run);
    if (spans)
      batches.push_back(withWeightsOf(whole, own != series.batches.end() ? own->second : std::vector<Batch>()));
    else if (own != series.batches.end())
      batches.push_back(own->second);
  }
  return series.samples.allowForTails(estimateOverBatches(moments.mean(), std::move(batches), evidence));
}

} // namespace aptc::rt
