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

TEST(MeanInterval, IsStudentsForGroupsOfOne) {
  for (const int64_t count : {2, 3, 20, 1000, 200'000}) {
    // The values 0, 1, ..., count - 1, far from zero so that their squares need more than 64 bits.
    constexpr int64_t Offset = 10'000'000;
    GroupMoments moments;
    unsigned __int128 sum = 0;
    for (int64_t i = 0; i < count; ++i) {
      moments.add(Offset + 1000 * i, 1);
      sum += Offset + 1000 * i;
    }
    const double t = quantile(boost::math::students_t(double(count - 1)), 0.975);
    const double expected = 1000 * t * std::sqrt(double(count + 1) / 12);
    EXPECT_NEAR(*moments.halfWidth(sum, count), expected, 1e-6 * expected) << count;
  }
}

TEST(WideSums, Carry) {
  const unsigned __int128 greatest = ~static_cast<unsigned __int128>(0);
  WideSum sum;
  sum.addProduct(greatest, greatest); // 2^256 - 2^129 + 1
  EXPECT_EQ(sum.limbs, (std::array<uint64_t, 4>{1, 0, UINT64_MAX - 1, UINT64_MAX}));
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
