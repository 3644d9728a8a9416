#include "aptc/Runtime/Sample.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <functional>

namespace aptc::rt {
namespace {

constexpr int Draws = 2'000'000;

Word real(double value) {
  return std::bit_cast<Word>(value);
}

/// At each point, the share of draws at or below it must be within five standard errors of the distribution function.
void expectWords(Distribution distribution, std::array<Word, 3> arguments, const std::vector<double> &points,
                 const std::function<double(double)> &expected) {
  const bool whole = distribution == Distribution::Bernoulli || distribution == Distribution::Geometric ||
                     distribution == Distribution::Poisson || distribution == Distribution::Binomial;
  Random random(7);
  std::vector<int> below(points.size());
  for (int draw = 0; draw < Draws; ++draw) {
    const Word word = sample(random, distribution, arguments[0], arguments[1], arguments[2]);
    const double value = whole ? static_cast<double>(word) : std::bit_cast<double>(word);
    for (size_t index = 0; index < points.size(); ++index)
      below[index] += value <= points[index];
  }
  for (size_t index = 0; index < points.size(); ++index) {
    const double share = expected(points[index]);
    EXPECT_NEAR(below[index], share * Draws, 5 * std::sqrt(share * (1 - share) * Draws)) << "at " << points[index];
  }
}

void expectDistribution(Distribution distribution, double first, double second, const std::vector<double> &points,
                        const std::function<double(double)> &expected) {
  expectWords(distribution, {real(first), real(second), 0}, points, expected);
}

double poissonUpTo(double mean, double last) {
  double total = 0;
  for (int k = 0; k <= last; ++k)
    total += std::exp(k * std::log(mean) - mean - std::lgamma(k + 1));
  return total;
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

// A shape below 1 takes another way. Half a squared normal has the shape 1/2.
TEST(Sample, Gamma) {
  expectDistribution(Distribution::Gamma, 3, 2, {0.5, 3, 6, 20}, [](double x) { return 1 - poissonUpTo(x / 2, 2); });
  expectDistribution(Distribution::Gamma, 0.5, 1, {0.001, 0.2, 1, 5}, [](double x) { return std::erf(std::sqrt(x)); });
}

TEST(Sample, Pareto) {
  expectDistribution(Distribution::Pareto, 1.5, 2, {2, 2.1, 4, 500}, [](double x) { return 1 - std::pow(2 / x, 1.5); });
}

TEST(Sample, Triangular) {
  expectWords(Distribution::Triangular, {real(1), real(2), real(6)}, {1, 1.5, 2, 4, 6},
              [](double x) { return x < 2 ? (x - 1) * (x - 1) / 5 : 1 - (6 - x) * (6 - x) / 20; });
}

TEST(Sample, Poisson) {
  for (const double mean : {0.5, 8.0, 1000.0})
    expectDistribution(Distribution::Poisson, mean, 0,
                       {mean - 2 * std::sqrt(mean), mean, mean + std::sqrt(mean), mean + 3 * std::sqrt(mean)},
                       [&](double x) { return poissonUpTo(mean, x); });
}

TEST(Sample, Binomial) {
  for (const int trials : {5, 1000})
    expectWords(Distribution::Binomial, {trials, real(0.3), 0}, {0.27 * trials, 0.3 * trials, 0.33 * trials, 3},
                [&](double x) {
                  double total = 0;
                  for (int k = 0; k <= x; ++k)
                    total += std::exp(std::lgamma(trials + 1) - std::lgamma(k + 1) - std::lgamma(trials - k + 1) +
                                      k * std::log(0.3) + (trials - k) * std::log(0.7));
                  return total;
                });
}

} // namespace
} // namespace aptc::rt
