#pragma once

#include "aptc/Runtime/ExactSums.h"

#include <cmath>
#include <span>

/// 95% intervals of probabilities and of means.
///
/// Every mean here is a ratio: a sum of values over their number, or an area over the time that it spans. Its terms
/// need not be independent, so its spread is judged from *groups* of terms that are: whole runs, or long stretches of
/// one run, which are called *batches*.
namespace aptc::rt {

/// Not numbers where there is none.
struct Interval {
  double low = NAN;
  double high = NAN;

  [[nodiscard]] bool exists() const { return std::isfinite(low) && std::isfinite(high); }
  [[nodiscard]] double halfWidth() const { return (high - low) / 2; }
};

/// Clopper and Pearson's interval, which holds the probability at least 95% of the time, with few hits or none too.
Interval probabilityInterval(int64_t hits, int64_t trials);
/// The 97.5% quantile of Student's t.
double studentQuantile(double freedom);

/// Why a mean has no interval.
enum class Doubt : uint8_t {
  None,
  TooFew,     ///< There are too few values, or too few groups.
  Unvarying,  ///< The groups are all alike, but too few to rule out a rare exception.
  Skewed,     ///< One or two groups make nearly all of the spread.
  Correlated, ///< Neighbouring batches are not independent.
  Drifting,   ///< The mean depends on how far the run has come.
};

struct Estimate {
  double mean = NAN;
  Interval interval;
  Doubt doubt = Doubt::TooFew;
  /// The interval rests on so much data that it also holds if sampling stops because it is narrow enough.
  bool firm = false;
};

/// What one group adds to the numerator and to the denominator of a mean.
struct Batch {
  double sum = 0;
  double weight = 0;

  Batch &operator+=(const Batch &other) {
    sum += other.sum;
    weight += other.weight;
    return *this;
  }
};

/// Over independent runs, the totals of each product of a run's sum and weight, up to the third degree.
struct Moments {
  /// Named by their factors: S for the sum and W for the weight.
  enum Product : uint8_t { S, W, SS, SW, WW, SSS, SSW, SWW, WWW, ProductCount };

  std::array<ExactSum, ProductCount> totals;

  void add(Batch run);
  void merge(const Moments &other);
  [[nodiscard]] double mean() const;
};

/// Makes Moments of millions of short runs. Their sums are mostly small whole numbers, whose products need only
/// integers.
class MomentCollector {
public:
  void add(Batch run);
  [[nodiscard]] Moments moments() const;

private:
  std::array<__int128, Moments::ProductCount> whole{};
  int wholeRuns = 0; ///< So few that `whole` cannot overflow.
  Moments rest;
};

/// `evidence` is the number of observations behind the mean, and so the chances that a rare value has had to show.
Estimate estimateOverRuns(const Moments &moments, int64_t runs, int64_t evidence);
/// From the consecutive batches of each of a few runs. They are first tested for drift and for independence.
Estimate estimateOverBatches(double mean, std::vector<std::vector<Batch>> runs, int64_t evidence);

/// Joins each two neighbours. An odd one out joins the last pair.
template <typename Part>
void joinNeighbours(std::vector<Part> &parts) {
  if (parts.size() < 2)
    return;
  const size_t pairs = parts.size() / 2;
  for (size_t i = 0; i < pairs; ++i) {
    Part joined = std::move(parts[2 * i]);
    joined += parts[2 * i + 1];
    parts[i] = std::move(joined);
  }
  if (parts.size() % 2 != 0)
    parts[pairs - 1] += parts.back();
  parts.resize(pairs);
}

/// How many batches at the start of a run to leave out, so that the mean of the rest has the least standard error
/// (White's MSER rule). At most half.
size_t transientBatches(std::span<const Batch> batches);

} // namespace aptc::rt
