// The distributions behind intervals. Boost.Math would link iostreams and locales into every simulator and double its
// size, so the one function needed is here, and the tests hold it against Boost's.

#include "aptc/Runtime/Intervals.h"

#include <algorithm>
#include <cmath>

namespace aptc::rt {
namespace {

constexpr double Tail = 0.025;
constexpr double NormalQuantile = 1.959963984540054; ///< At 1 - Tail.

long double logGamma(long double x) {
  int sign = 0;
  return ::lgammal_r(x, &sign);
}

/// The regularised incomplete beta function, from its continued fraction by Lentz's method.
long double betaDistribution(long double a, long double b, long double x) {
  // The fraction converges quickly only below the mean.
  const bool mirrored = x > (a + 1) / (a + b + 2);
  const long double logFront = a * std::log(x) + b * std::log1p(-x) + logGamma(a + b) - logGamma(a) - logGamma(b);
  if (mirrored) {
    std::swap(a, b);
    x = 1 - x;
  }
  long double fraction = 1;
  long double numerators = 1;
  long double denominators = 0;
  const auto extend = [&](long double term) {
    numerators = 1 + term / numerators;
    denominators = 1 / (1 + term * denominators);
    fraction *= numerators * denominators;
    return std::abs(numerators * denominators - 1);
  };
  for (int m = 0; m < 10'000; ++m) {
    const long double odd = extend(-(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)));
    const long double even = extend((m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2)));
    if (odd + even < 1e-12L)
      break;
  }
  const long double tail = std::exp(logFront) / (a * fraction);
  return mirrored ? 1 - tail : tail;
}

/// The x at which the beta distribution reaches `level`, which is Tail or 1 - Tail.
double betaQuantile(double a, double b, double level) {
  const double mean = a / (a + b);
  const double deviation = std::sqrt(mean * (b / (a + b)) / (a + b + 1));
  if (std::min(a, b) > 1e5) {
    // Cornish and Fisher's expansion, whose next term is 1e-5 of a deviation at most.
    const double skew = 2 * (b - a) * std::sqrt(a + b + 1) / ((a + b + 2) * std::sqrt(a * b));
    const double z = std::copysign(NormalQuantile, level - 0.5);
    return mean + deviation * (z + skew * (z * z - 1) / 6);
  }
  // Past this the logarithms cancel, and the quantile is inversely proportional to b.
  constexpr double Vast = 1e11;
  if (b > Vast)
    return betaQuantile(a, Vast, level) * (a + Vast) / (a + b);

  // By Cantelli's inequality no such quantile is seven deviations from the mean.
  double low = std::max(0.0, mean - 7 * deviation);
  double high = std::min(1.0, mean + 7 * deviation);
  for (int round = 0; round < 36; ++round) {
    const double middle = (low + high) / 2;
    (betaDistribution(a, b, middle) < level ? low : high) = middle;
  }
  return (low + high) / 2;
}

} // namespace

double studentQuantile(double freedom) {
  // t^2 / (freedom + t^2) is beta distributed.
  const double x = betaQuantile(0.5, freedom / 2, 1 - 2 * Tail);
  return std::sqrt(freedom * x / (1 - x));
}

Interval probabilityInterval(int64_t hits, int64_t trials) {
  if (trials == 0)
    return {0, 1};
  if (hits > trials - hits) {
    const Interval misses = probabilityInterval(trials - hits, trials);
    return {1 - misses.high, 1 - misses.low};
  }
  const auto successes = static_cast<double>(hits);
  const auto failures = static_cast<double>(trials - hits);
  if (hits == 0)
    return {0, -std::expm1(std::log(Tail) / failures)};
  return {betaQuantile(successes, failures + 1, Tail), betaQuantile(successes + 1, failures, 1 - Tail)};
}

} // namespace aptc::rt
