#include "Precision.h"

#include "aptc/Runtime/Figures.h"

#include <algorithm>
#include <numbers>

namespace aptc::rt {
namespace {

/// A mean is given up after so many steps of one run if it has no interval, and after the lesser number if the run has
/// also grown eightfold while it drifted or stood still.
constexpr int64_t MostStepsWithoutInterval = int64_t{1} << 32;
constexpr int64_t MostFruitlessSteps = int64_t{1} << 26;
constexpr int MostFruitlessLooks = 12;

double ratioOf(const Precision &precision, double estimate, double reach) {
  const double allowed = precision.bound * (precision.relative ? std::abs(estimate) : 1);
  return reach == 0 ? 0 : allowed > 0 ? reach / allowed : INFINITY;
}

double ratioOfMean(const Precision &precision, const Estimate &estimate) {
  if (!estimate.interval.exists())
    return INFINITY;
  const double reach = std::max(estimate.mean - estimate.interval.low, estimate.interval.high - estimate.mean);
  // An interval narrows with the square root of the data, so this asks for twice as much.
  return std::max(ratioOf(precision, estimate.mean, reach), estimate.firm ? 0 : std::numbers::sqrt2);
}

double ratioOfProbability(const Precision &precision, int64_t hits, const Statistics &statistics) {
  return ratioOf(precision, shareOfRuns(hits, statistics), probabilityInterval(hits, statistics.runs).halfWidth());
}

/// The worst of the ratios that one bound is about.
class WorstRatio {
public:
  void add(double ratio) { worst = std::max(worst.value_or(0), ratio); }
  /// For a question of the specification. One that has had no occurrence may never have one, so a bound that does not
  /// name it waits for it only if there is nothing else.
  void addQuestion(double ratio, bool occurred) {
    if (occurred)
      add(ratio);
    else
      worstAbsent = std::max(worstAbsent, ratio);
  }
  [[nodiscard]] double value() const { return worst.value_or(worstAbsent); }

private:
  std::optional<double> worst;
  double worstAbsent = 0;
};

/// Questions are numbered as in Questions::all, where the measures come first.
bool isAboutQuestion(const Precision &precision, size_t question) {
  return precision.isGeneral() || precision.question == static_cast<Index>(question);
}

/// The actions whose probability a bound is about.
std::vector<Index> actionsOf(const Precision &precision, const Options &options) {
  std::vector<Index> actions;
  if (precision.action >= 0)
    actions.push_back(precision.action);
  for (const auto *patterns : {&options.stopOn, &options.never})
    for (const ActionPattern &pattern : *patterns)
      if (precision.isGeneral())
        actions.push_back(pattern.action);
  return actions;
}

void addQuestionRatios(WorstRatio &worst, const Precision &precision, const Options &options,
                       const Statistics &statistics) {
  // A run that ended once its means were precise cannot also give probabilities.
  const bool withProbabilities = statistics.runs > 1 || !precisionEndsRun(options);
  const auto ofMean = [&](const MeasureStatistics &measure) {
    return ratioOfMean(precision, inUnits(measure.estimate(measure.all, statistics.runs), measure, statistics));
  };
  for (size_t i = 0; i < statistics.measures.size(); ++i) {
    const MeasureStatistics &measure = statistics.measures[i];
    const bool occurred = measure.all.count > 0;
    if (!isAboutQuestion(precision, i))
      continue;
    const bool isCount = measure.kind == QuestionKind::Count;
    if (isCount && withProbabilities)
      worst.addQuestion(ratioOfProbability(precision, measure.all.runs, statistics), occurred);
    const bool hasMean = hasSamples(measure.kind) || statistics.time() > 0;
    if (hasMean && (occurred || !isCount || !withProbabilities))
      worst.addQuestion(ofMean(measure), occurred);
  }
  for (size_t i = 0; i < statistics.properties.size() && withProbabilities; ++i)
    if (const int64_t held = statistics.properties[i].held; isAboutQuestion(precision, statistics.measures.size() + i))
      worst.addQuestion(ratioOfProbability(precision, held, statistics), held > 0 || !precision.relative);
  for (const MeasureStatistics &latency : statistics.latencies)
    if (precision.isGeneral())
      worst.add(ofMean(latency));
}

} // namespace

double imprecision(const Options &options, const Statistics &statistics) {
  const bool asksNothing =
      options.questions.all.empty() && options.latencies.empty() && options.stopOn.empty() && options.never.empty();
  double result = 0;
  for (const Precision &precision : options.precision) {
    WorstRatio worst;
    addQuestionRatios(worst, precision, options, statistics);
    for (const Index action : actionsOf(precision, options))
      worst.add(ratioOfProbability(precision, statistics.actions[action].runs, statistics));
    for (const ActionStatistics &action : statistics.actions)
      if (asksNothing && precision.isGeneral() && (action.runs > 0 || !precision.relative))
        worst.add(ratioOfProbability(precision, action.runs, statistics));
    result = std::max(result, worst.value());
  }
  return result;
}

bool precisionEndsRun(const Options &options) {
  const bool limited = options.steps || options.until != Never || !options.stopOn.empty() || !options.never.empty();
  const std::vector<Question> &questions = options.questions.all;
  const auto isAboutMeans = [&](const Precision &precision) {
    if (precision.isGeneral())
      return !options.latencies.empty() || (!questions.empty() && !isProperty(questions.front().kind));
    return precision.question >= 0 && !isProperty(questions[precision.question].kind);
  };
  return !options.precision.empty() && !limited && std::ranges::all_of(options.precision, isAboutMeans);
}

bool RunPrecision::isOver(int64_t steps) {
  const size_t measures = statistics.measures.size();
  std::vector<WorstRatio> worst(options.precision.size());
  for (size_t i = 0; i < meters.size(); ++i) {
    const Tally &tally = meters[i].tally();
    std::vector<Batch> batches = tally.batches();
    Batch total;
    for (const Batch &batch : batches)
      total += batch;
    const MeasureStatistics &measure = i < measures ? statistics.measures[i] : statistics.latencies[i - measures];
    const int64_t count = tally.countInRun();
    Estimate estimate = estimateOverBatches(total.sum / total.weight, {std::move(batches)}, count);
    if (estimate.firm)
      estimate = tally.series().samples.allowForTails(estimate);
    estimate = inUnits(estimate, measure, statistics);

    History &history = histories[i];
    const bool fruitless = estimate.doubt == Doubt::Drifting || count == history.count;
    history = {count, fruitless ? history.fruitlessLooks + 1 : 0};
    const bool hopeless = (steps >= MostStepsWithoutInterval && !estimate.firm) ||
                          (steps >= MostFruitlessSteps && history.fruitlessLooks >= MostFruitlessLooks);
    for (size_t bound = 0; bound < worst.size(); ++bound) {
      const Precision &precision = options.precision[bound];
      if (i < measures ? isAboutQuestion(precision, i) : precision.isGeneral())
        worst[bound].addQuestion(hopeless ? 0 : ratioOfMean(precision, estimate), count > 0 || i >= measures);
    }
  }
  return std::ranges::all_of(worst, [](const WorstRatio &ratio) { return ratio.value() <= 1; });
}

} // namespace aptc::rt
