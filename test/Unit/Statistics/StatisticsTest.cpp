#include "aptc/Runtime/Statistics.h"

#include "aptc/Runtime/Random.h"

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <gtest/gtest.h>

namespace aptc::rt {
namespace {

TEST(ProbabilityInterval, IsClopperAndPearsons) {
  using Binomial = boost::math::binomial_distribution<double>;
  for (const int64_t trials : {1LL, 2LL, 10LL, 1000LL, 1'000'000LL, 100'000'000LL, 1'000'000'000'000LL}) {
    for (const int64_t hits : std::initializer_list<int64_t>{0, 1, 3, 423, 50'000, trials / 3, trials - 1, trials}) {
      if (hits > trials || std::min(hits, trials - hits) > 100'000'000)
        continue;
      const Interval interval = probabilityInterval(hits, trials);
      const double low = Binomial::find_lower_bound_on_p(double(trials), double(hits), 0.025);
      const double high = Binomial::find_upper_bound_on_p(double(trials), double(hits), 0.025);
      EXPECT_NEAR(interval.low, low, 1e-4 * (high - low)) << hits << " of " << trials;
      EXPECT_NEAR(interval.high, high, 1e-4 * (high - low)) << hits << " of " << trials;
    }
  }
}

TEST(MeanInterval, IsStudentsForASymmetricSample) {
  for (const int64_t count : {30, 1000, 200'000}) {
    Moments moments;
    for (int64_t i = 0; i < count; ++i)
      moments.add({static_cast<double>(100'000 + 1000 * i), 1});
    const double t = quantile(boost::math::students_t(double(count - 1)), 0.975);
    const double expected = 1000 * t * std::sqrt(double(count + 1) / 12);
    EXPECT_NEAR(estimateOverRuns(moments, count, count).interval.halfWidth(), expected, 1e-6 * expected) << count;
  }
}

/// So many runs of value 1000, among 10,000 of value 0.
Estimate withOutliers(int outliers) {
  Moments moments;
  for (int run = 0; run < 10'000; ++run)
    moments.add({run < outliers ? 1000.0 : 0.0, 1});
  return estimateOverRuns(moments, 10'000, 10'000);
}

TEST(MeanInterval, ReachesAsFarAsACountOfOutliersCould) {
  EXPECT_EQ(withOutliers(0).doubt, Doubt::Unvarying);
  EXPECT_EQ(withOutliers(1).doubt, Doubt::Skewed);
  for (const int outliers : {3, 10, 100}) {
    const double exact = 1000 * probabilityInterval(outliers, 10'000).high;
    EXPECT_NEAR(withOutliers(outliers).interval.high, exact, 0.01 * exact) << outliers;
    EXPECT_EQ(withOutliers(outliers).firm, outliers == 100);
  }
}

/// 200 batches, each of which keeps the share `memory` of the last one's deviation.
Doubt doubtAbout(double memory, double slope) {
  Random random(3);
  std::vector<Batch> batches;
  Batch total;
  for (double deviation = 0; batches.size() < 200; total += batches.back()) {
    deviation = memory * deviation + random.unit() - 0.5;
    batches.push_back({10 + deviation + slope * static_cast<double>(batches.size()), 1});
  }
  return estimateOverBatches(total.sum / total.weight, {batches}, 10'000).doubt;
}

TEST(BatchMeans, AreTestedBeforeUse) {
  EXPECT_EQ(doubtAbout(0, 0), Doubt::None);
  EXPECT_EQ(doubtAbout(0.9, 0), Doubt::Correlated);
  EXPECT_EQ(doubtAbout(0, 0.01), Doubt::Drifting);
}

TEST(Transients, EndWhereTheMeanSettles) {
  std::vector<Batch> batches(200, {5, 1});
  EXPECT_EQ(transientBatches(batches), 0U);
  std::fill_n(batches.begin(), 17, Batch{50, 1});
  EXPECT_EQ(transientBatches(batches), 17U);
}

TEST(MomentCollectors, AgreeWithMoments) {
  MomentCollector collector;
  Moments moments;
  // Small, negative, fractional and large sums, all with products that a double holds.
  for (int run = 0; run < 100'000; ++run) {
    const Batch batch{std::array{7.0, -3 * 0x1p35, 0.5, 0x1p60, 0.0}[run % 5], static_cast<double>(run % 3)};
    collector.add(batch);
    moments.add(batch);
  }
  for (size_t i = 0; i < Moments::ProductCount; ++i)
    EXPECT_EQ(collector.moments().totals[i].spell(), moments.totals[i].spell()) << i;
}

TEST(WideSums, Carry) {
  WideSum sum;
  sum.add(~static_cast<unsigned __int128>(0));
  sum.add(1);
  EXPECT_EQ(sum.limbs, (std::array<uint64_t, 4>{0, 0, 1, 0}));
}

TEST(ExactSums, LoseNothingInAnyOrder) {
  Random random(1);
  std::vector<double> terms = {-0.75, 5e-324};
  for (int i = 0; i < 1000; ++i) {
    terms.push_back(std::ldexp(random.unit(), static_cast<int>(random.between(-1060, 900))));
    terms.push_back(-terms.back());
  }
  terms.push_back(-5e-324);
  ExactSum forwards;
  ExactSum parts[2];
  for (size_t i = 0; i < terms.size(); ++i) {
    forwards.add(terms[i]);
    parts[i % 2].add(terms[terms.size() - 1 - i]);
  }
  for (const ExactSum &sum : {forwards, parts[0], parts[1]})
    EXPECT_EQ(ExactSum::parse(sum.spell()).value_or(ExactSum{}).spell(), sum.spell());
  parts[0].add(parts[1]);
  EXPECT_EQ(forwards.spell(), "-cp-4");
  EXPECT_EQ(parts[0].spell(), "-cp-4");
  EXPECT_EQ(forwards.approximate(), -0.75L);
  for (const char *bad : {"", "p0", "1", "1p", "gp0", "1p99999", "1p-99999", "1p99999999999"})
    EXPECT_FALSE(ExactSum::parse(bad)) << bad;
}

TEST(Histograms, QuantilesAreWithinTheStatedError) {
  Random random(7);
  std::vector<int64_t> values;
  Histogram parts[2];
  for (int i = 0; i < 10'000; ++i) {
    values.push_back(static_cast<int64_t>(random.next() >> (1 + random.below(63))));
    parts[i % 2].add(values.back());
  }
  parts[0].merge(parts[1]);
  std::ranges::sort(values);
  for (size_t rank = 1; rank <= values.size(); rank += 99) {
    const auto exact = static_cast<double>(values[rank - 1]);
    const auto found = static_cast<double>(parts[0].quantile((static_cast<double>(rank) - 0.5) / 10'000));
    EXPECT_NEAR(found, exact, exact < 512 ? 0 : 0.002 * exact);
  }
  EXPECT_LE(parts[0].buckets.size(), Histogram::BucketCount);
}

} // namespace
} // namespace aptc::rt
