#include "aptc/Runtime/Sample.h"

#include <gtest/gtest.h>

#include <cmath>

namespace aptc::rt {
namespace {

constexpr int Draws = 2'000'000;

/// At each point, the share of draws at or below it must be within five standard errors of the distribution function.
void expectDistribution(Distribution distribution, double first, double second, const std::vector<double> &points,
                        double (*expected)(double)) {
  const bool whole = distribution == Distribution::Bernoulli || distribution == Distribution::Geometric;
  Random random(7);
  std::vector<int> below(points.size());
  for (int draw = 0; draw < Draws; ++draw) {
    const Word word = sample(random, distribution, std::bit_cast<Word>(first), std::bit_cast<Word>(second));
    const double value = whole ? static_cast<double>(word) : std::bit_cast<double>(word);
    for (size_t index = 0; index < points.size(); ++index)
      below[index] += value <= points[index];
  }
  for (size_t index = 0; index < points.size(); ++index) {
    const double share = expected(points[index]);
    EXPECT_NEAR(below[index], share * Draws, 5 * std::sqrt(share * (1 - share) * Draws)) << "at " << points[index];
  }
}

double standardNormal(double x) {
  return std::erfc(-x / std::sqrt(2.0)) / 2;
}

// The outer points lie in the tails, which the ziggurat treats apart.
TEST(Sample, Exponential) {
  expectDistribution(Distribution::Exponential, 2, 0, {0, 0.01, 0.1, 1, 2, 5, 12, 15.4, 17, 20},
                     [](double x) { return 1 - std::exp(-x / 2); });
}

TEST(Sample, Normal) {
  expectDistribution(Distribution::Normal, 1, 2, {-7, -6.3, -3, 0, 0.8, 1, 1.1, 2, 5, 8.3, 9},
                     [](double x) { return standardNormal((x - 1) / 2); });
}

TEST(Sample, LogNormal) {
  expectDistribution(Distribution::LogNormal, 1, 0.5, {1, 2, 3, 9},
                     [](double x) { return standardNormal((std::log(x) - 1) / 0.5); });
}

TEST(Sample, Weibull) {
  expectDistribution(Distribution::Weibull, 2, 3, {0.5, 2, 3, 7}, [](double x) { return 1 - std::exp(-x * x / 9); });
}

TEST(Sample, Uniform) {
  expectDistribution(Distribution::Uniform, -1, 3, {-1, 0, 2.5, 3}, [](double x) { return (x + 1) / 4; });
}

TEST(Sample, Geometric) {
  expectDistribution(Distribution::Geometric, 0.25, 0, {-1, 0, 1, 9},
                     [](double x) { return 1 - std::pow(0.75, x + 1); });
}

TEST(Sample, Bernoulli) {
  expectDistribution(Distribution::Bernoulli, 0.25, 0, {0, 1}, [](double x) { return x == 0 ? 0.75 : 1; });
}

} // namespace
} // namespace aptc::rt
