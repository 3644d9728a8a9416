#pragma once

#include "aptc/Runtime/Questions.h"
#include "aptc/Runtime/Samples.h"

/// What the runs of an experiment add up to for one measure.
namespace aptc::rt {

/// Fewer runs than this say too little about their spread, so each of them is cut into batches.
inline constexpr int64_t FewRuns = 10;

/// Whether such a measure has a distribution of values, and not an average over time.
constexpr bool hasSamples(QuestionKind kind) {
  return kind == QuestionKind::Latency || kind == QuestionKind::Value;
}

/// Whether such a measure spans the whole of each run, for every value of `by`, also before that value first occurs.
constexpr bool spansEveryRun(QuestionKind kind) {
  return kind == QuestionKind::Level || kind == QuestionKind::Count;
}

/// As in the language.
std::string_view nameOf(QuestionKind kind);

/// A measure over all its occurrences, or over those with one value of `by`. Times are in ticks.
struct Series {
  int64_t count = 0; ///< Of values; for the other measures, of occurrences of the first pattern.
  int64_t runs = 0;  ///< That have a value or an occurrence; for Level and Held, that have a level.
  double min = INFINITY;
  double max = -INFINITY;
  /// If spansEveryRun, the weights of the series over all occurrences stand for those of each value of `by`.
  Moments moments;
  std::map<int64_t, std::vector<Batch>> batches; ///< By the number of the run. None unless there are few runs.
  Samples samples;

  /// Throws ParseError if a count overflows.
  void merge(const Series &other);
};

/// Numbers ascend, and come before all other text.
struct ByValue {
  bool operator()(const std::string &left, const std::string &right) const;
};

struct MeasureStatistics {
  std::string name;
  QuestionKind kind = QuestionKind::Latency;
  bool isTime = true;
  bool isWhole = true;   ///< Every value is a whole number, perhaps of ticks.
  std::string pairedBy;  ///< For a latency: what A and B must agree on. Empty if any A goes with any B.
  std::string byName;    ///< The variable after `by`, or nothing.
  int64_t unpaired = 0;  ///< Each A that was still waiting when its run ended.
  int64_t unmatched = 0; ///< Each B that found no A.
  Series all;
  std::map<std::string, Series, ByValue> by;

  /// `runs` is the number of both together. Throws ParseError if a count overflows.
  void merge(const MeasureStatistics &other, int64_t runs);
  /// The mean of `all` or of an element of `by`, in ticks. For Count it is the rate per tick.
  [[nodiscard]] Estimate estimate(const Series &series, int64_t runs) const;
};

/// Adds `more`, or throws ParseError.
void addCount(int64_t &total, int64_t more);

} // namespace aptc::rt
