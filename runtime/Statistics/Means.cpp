// Intervals of means, and the tests that decide whether the data supports one. bench/measures measures how often
// they hold, and is the way to judge a change to any constant here.

#include "aptc/Runtime/Intervals.h"

#include <algorithm>

namespace aptc::rt {
namespace {

constexpr int64_t LeastEvidence = 30;
/// A value that comes once in a thousand times has then shown, but for 2% of the time.
constexpr int64_t FirmEvidence = 4000;
/// With no exception among so many, an exception has a probability below 1e-4.
constexpr int64_t MuchEvidence = 30'000;
constexpr int64_t LeastRuns = 10;
constexpr int64_t FirmRuns = 30;

/// Bounds on the skewness of the mean itself. It is about 1 / sqrt(k) when k outliers make the spread.
constexpr double MostSkew = 0.7;
constexpr double FirmSkew = 0.25;
/// A heavy tail keeps its skew however much data comes, and to wait for less would pick the samples that lack the tail.
constexpr double FirmSkewOfMuchData = 0.5;
/// About how many standard errors further an interval reaches for each unit of skew.
constexpr double StretchPerSkew = 2;
/// A share of the mean so small that deviations within it need no statistics.
constexpr double Negligible = 1e-3;

/// Batches are tested for independence at a quarter of the length at which they are used.
constexpr size_t HalvingsAfterTest = 2;
constexpr size_t LeastBatches = 16;
constexpr size_t LeastTestedBatches = LeastBatches << HalvingsAfterTest;
constexpr size_t FirmTestedBatches = 128;
constexpr double MostCorrelation = 0.3;
constexpr double FirmCorrelation = 0.2;
/// In standard errors.
constexpr double SignificantCorrelation = 2.6;
constexpr double SignificantTrend = 6;
constexpr double SignificantStart = 8;

/// A sum of squared residuals below this share of the squared sums is the noise of rounding.
constexpr double RoundingNoise = 1e-14;

/// A group's residual is its sum, less the mean times its weight.
struct Residuals {
  double groups = 0;
  double weight = 0;
  long double squares = 0;
  long double cubes = 0;

  [[nodiscard]] double standardError() const {
    return static_cast<double>(std::sqrt(squares * groups / (groups - 1)) / weight);
  }
  [[nodiscard]] double skewOfMean() const {
    return squares > 0 ? std::clamp(static_cast<double>(cubes / squares / std::sqrt(squares)), -1.0, 1.0) : 0;
  }
};

Estimate withoutInterval(double mean, Doubt doubt) {
  return {mean, {}, doubt, false};
}

Estimate ofConstant(double mean, int64_t evidence) {
  return evidence < MuchEvidence ? withoutInterval(mean, Doubt::Unvarying)
                                 : Estimate{mean, {mean, mean}, Doubt::None, true};
}

/// Student's interval, stretched on the side of the longer tail. A sample that lacks its share of large values has both
/// too low a mean and too small a spread. The stretch follows the exact interval of a Poisson count of 1 / skew^2
/// outliers (Fay and Feuer's gamma interval).
Estimate fromSpread(double mean, double standardError, double groups, double skew, int64_t evidence) {
  const double t = studentQuantile(groups - 1);
  const double size = std::abs(skew);
  const double stretched = t + size * (t * t + 2) / 3 + size * size * 2 / 3;
  const bool negligible = evidence >= MuchEvidence && stretched * standardError <= Negligible * std::abs(mean);
  if (size > MostSkew && !negligible)
    return withoutInterval(mean, Doubt::Skewed);
  return {mean,
          {mean - (skew < 0 ? stretched : t) * standardError, mean + (skew > 0 ? stretched : t) * standardError},
          Doubt::None,
          negligible ||
              (evidence >= FirmEvidence && size <= (evidence < MuchEvidence ? FirmSkew : FirmSkewOfMuchData))};
}

/// The batches of some runs, at one length.
class BatchSeries {
public:
  BatchSeries(double mean, const std::vector<std::vector<Batch>> &runs) {
    long double scale = 0;
    long double neighbours = 0;
    for (const std::vector<Batch> &run : runs) {
      std::vector<double> &row = rows.emplace_back();
      for (const Batch &batch : run) {
        const long double residual = batch.sum - mean * batch.weight;
        neighbours += row.empty() ? 0 : residual * row.back();
        row.push_back(static_cast<double>(residual));
        residuals.weight += batch.weight;
        residuals.squares += residual * residual;
        residuals.cubes += residual * residual * residual;
        scale += static_cast<long double>(batch.sum) * batch.sum;
        if (batch.weight > 0)
          farthest = std::max(farthest, std::abs(row.back()) / batch.weight);
      }
      size += run.size();
    }
    residuals.groups = static_cast<double>(size);
    varies = residuals.squares > RoundingNoise * scale;
    correlation = varies ? static_cast<double>(neighbours / residuals.squares) : 0;
  }

  /// Whether the residuals follow a line, or the first of each run stands far from the rest.
  [[nodiscard]] bool drifts() const {
    const auto line = [](size_t i, size_t count) {
      return static_cast<double>(2 * i + 1) - static_cast<double>(count);
    };
    const auto start = [](size_t i, size_t count) { return (i == 0 ? static_cast<double>(count) : 0) - 1; };
    return follows(line, SignificantTrend) || follows(start, SignificantStart);
  }

  size_t size = 0;
  Residuals residuals;
  bool varies = false;
  double correlation = 0; ///< Of each batch with the next.
  double farthest = 0;    ///< The greatest distance of a batch's own mean from the mean of all.

private:
  /// The t test of a regression on `shape`, which sums to zero over each run.
  [[nodiscard]] bool follows(double (*shape)(size_t, size_t), double standardErrors) const {
    long double products = 0;
    long double squares = 0;
    for (const std::vector<double> &row : rows) {
      for (size_t i = 0; i < row.size(); ++i) {
        const long double x = shape(i, row.size());
        products += x * row[i];
        squares += x * x;
      }
    }
    const long double explained = squares > 0 ? products * products / squares : 0;
    return explained * (residuals.groups - 2) > standardErrors * standardErrors * (residuals.squares - explained);
  }

  std::vector<std::vector<double>> rows;
};

/// The series at its own length and at each double of that, for as long as it has enough batches.
std::vector<BatchSeries> atEachLength(double mean, std::vector<std::vector<Batch>> runs) {
  std::vector<BatchSeries> lengths;
  for (;;) {
    BatchSeries series(mean, runs);
    if (series.size < LeastBatches || (!lengths.empty() && series.size == lengths.back().size))
      return lengths;
    lengths.push_back(std::move(series));
    std::ranges::for_each(runs, joinNeighbours<Batch>);
  }
}

/// The first length at which neighbours are all but independent, unless longer batches show that they are not.
std::optional<size_t> independentLength(const std::vector<BatchSeries> &lengths) {
  std::optional<size_t> found;
  for (size_t i = lengths.size(); i-- > 0;) {
    const BatchSeries &series = lengths[i];
    if (series.correlation > std::max(MostCorrelation, SignificantCorrelation / std::sqrt(series.residuals.groups)))
      break;
    const bool testable = series.size >= LeastTestedBatches && i + HalvingsAfterTest < lengths.size();
    if (testable && series.correlation <= (found ? FirmCorrelation : MostCorrelation))
      found = i;
  }
  return found;
}

} // namespace

void Moments::add(Batch run) {
  const auto [s, w] = run;
  const std::array<double, ProductCount> products = {s,         w,         s * s,     s * w,    w * w,
                                                     s * s * s, s * s * w, s * w * w, w * w * w};
  for (size_t i = 0; i < ProductCount; ++i)
    totals[i].add(products[i]);
}

void Moments::merge(const Moments &other) {
  for (size_t i = 0; i < ProductCount; ++i)
    totals[i].add(other.totals[i]);
}

double Moments::mean() const {
  const auto weight = static_cast<double>(totals[W].approximate());
  return weight > 0 ? static_cast<double>(totals[S].approximate()) / weight : NAN;
}

void MomentCollector::add(Batch run) {
  constexpr double Small = 0x1p37;
  const bool small = std::abs(run.sum) < Small && run.weight < Small;
  const int64_t s = small ? static_cast<int64_t>(run.sum) : 0;
  const int64_t w = small ? static_cast<int64_t>(run.weight) : 0;
  if (static_cast<double>(s) != run.sum || static_cast<double>(w) != run.weight)
    return rest.add(run);
  using enum Moments::Product;
  const __int128 ss = __int128{s} * s;
  const __int128 ww = __int128{w} * w;
  whole[S] += s;
  whole[W] += w;
  whole[SS] += ss;
  whole[SW] += __int128{s} * w;
  whole[WW] += ww;
  whole[SSS] += ss * s;
  whole[SSW] += ss * w;
  whole[SWW] += ww * s;
  whole[WWW] += ww * w;
  if (++wholeRuns == 1 << 15) {
    rest = moments();
    whole = {};
    wholeRuns = 0;
  }
}

Moments MomentCollector::moments() const {
  Moments all = rest;
  for (size_t i = 0; i < whole.size(); ++i) {
    // In three parts, each of which a double holds exactly.
    constexpr int64_t Part = (int64_t{1} << 43) - 1;
    all.totals[i].add(static_cast<double>(static_cast<int64_t>(whole[i]) & Part));
    all.totals[i].add(static_cast<double>(static_cast<int64_t>(whole[i] >> 43) & Part) * 0x1p43);
    all.totals[i].add(static_cast<double>(static_cast<int64_t>(whole[i] >> 86)) * 0x1p86);
  }
  return all;
}

Estimate estimateOverRuns(const Moments &moments, int64_t runs, int64_t evidence) {
  using enum Moments::Product;
  const double mean = moments.mean();
  if (runs < LeastRuns || evidence < LeastEvidence || !std::isfinite(mean))
    return withoutInterval(mean, Doubt::TooFew);
  const auto total = [&](Moments::Product product) { return moments.totals[product].approximate(); };
  const long double m = total(S) / total(W);
  const Residuals residuals{static_cast<double>(runs), static_cast<double>(total(W)),
                            total(SS) - 2 * m * total(SW) + m * m * total(WW),
                            total(SSS) - 3 * m * total(SSW) + 3 * m * m * total(SWW) - m * m * m * total(WWW)};
  if (!(residuals.squares > RoundingNoise * std::abs(total(SS))))
    return ofConstant(mean, evidence);
  Estimate estimate = fromSpread(mean, residuals.standardError(), residuals.groups, residuals.skewOfMean(), evidence);
  estimate.firm &= runs >= FirmRuns;
  return estimate;
}

Estimate estimateOverBatches(double mean, std::vector<std::vector<Batch>> runs, int64_t evidence) {
  const std::vector<BatchSeries> lengths = atEachLength(mean, std::move(runs));
  if (lengths.size() <= HalvingsAfterTest || evidence < LeastEvidence || !std::isfinite(mean))
    return withoutInterval(mean, Doubt::TooFew);
  if (!lengths.front().varies)
    return ofConstant(mean, evidence);

  const BatchSeries &longest = lengths.back();
  const bool drifts = longest.varies && longest.drifts();
  const std::optional<size_t> length = independentLength(lengths);
  Estimate estimate = withoutInterval(mean, drifts ? Doubt::Drifting : Doubt::Correlated);
  if (length && !drifts) {
    const BatchSeries &tested = lengths[*length];
    const Residuals &used = lengths[*length + HalvingsAfterTest].residuals;
    // What correlation is left falls with the length of a batch. Passing the test favours runs that understate it, so
    // it is taken a standard error higher, and to fall only by half.
    const double correlation = std::max(tested.correlation + 1 / std::sqrt(tested.residuals.groups), 0.0);
    estimate = fromSpread(mean, used.standardError() * std::sqrt(1 + correlation), used.groups,
                          tested.residuals.skewOfMean(), evidence);
    // The skew of single batches leaves out the six ways in which a cube can hold two neighbours.
    const double hidden = 6 * correlation * tested.residuals.skewOfMean() * StretchPerSkew * used.standardError();
    (hidden > 0 ? estimate.interval.high : estimate.interval.low) += hidden;
    estimate.firm &= tested.size >= FirmTestedBatches && tested.correlation <= FirmCorrelation;
  }
  // A system without chance may fail every test for ever, by its start or by its period, although its mean is plain.
  if (!estimate.firm && evidence >= MuchEvidence && longest.farthest <= Negligible * std::abs(mean))
    return {mean, {mean - longest.farthest, mean + longest.farthest}, Doubt::None, true};
  return estimate;
}

size_t transientBatches(std::span<const Batch> batches) {
  size_t best = 0;
  double least = INFINITY;
  for (size_t skipped = 0; skipped <= batches.size() / 2; ++skipped) {
    const std::span<const Batch> rest = batches.subspan(skipped);
    Batch total;
    for (const Batch &batch : rest)
      total += batch;
    if (!(total.weight > 0))
      break;
    const BatchSeries series(total.sum / total.weight, {{rest.begin(), rest.end()}});
    const double error = series.varies ? static_cast<double>(std::sqrt(series.residuals.squares)) / total.weight : 0;
    if (error < least) {
      least = error;
      best = skipped;
    }
  }
  return best;
}

} // namespace aptc::rt
