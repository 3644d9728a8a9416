// Confidence intervals. The only file that includes Boost.Math.

#include "aptc/Runtime/Statistics.h"

#include <boost/math/special_functions/beta.hpp>

namespace aptc::rt {
namespace {

namespace policies = boost::math::policies;

/// The arguments are always valid. Throwing would link iostreams and locales into every simulator.
using Policy =
    policies::policy<policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
                     policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
                     policies::evaluation_error<policies::ignore_error>,
                     policies::rounding_error<policies::ignore_error>>;

constexpr double Tail = 0.025;

/// The x at which the beta distribution's cumulative probability is `level`. Bisection needs only the distribution
/// function, which keeps the library's much larger inverse out of simulators.
double betaQuantile(double a, double b, double level) {
  // By Cantelli's inequality no quantile from 2.5% to 97.5% is seven deviations from the mean.
  const double mean = a / (a + b);
  const double reach = 7 * std::sqrt(mean * (b / (a + b)) / (a + b + 1));
  double low = std::max(0.0, mean - reach);
  double high = std::min(1.0, mean + reach);
  // Here the distribution is normal to more digits than are printed, and the series converge slowly.
  if (std::min(a, b) > 1e7)
    return mean + std::copysign(1.959963984540054, level - 0.5) * reach / 7;
  for (int round = 0; round < 44; ++round) {
    const double middle = (low + high) / 2;
    (boost::math::ibeta(a, b, middle, Policy()) < level ? low : high) = middle;
  }
  return (low + high) / 2;
}

/// The 97.5% quantile of Student's t, through t^2 / (freedom + t^2), which is beta distributed.
double studentQuantile(double freedom) {
  const double x = betaQuantile(0.5, freedom / 2, 1 - 2 * Tail);
  return std::sqrt(freedom * x / (1 - x));
}

} // namespace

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

std::optional<double> GroupMoments::halfWidth(unsigned __int128 sum, int64_t count) const {
  if (groups < 2 || count == 0)
    return std::nullopt;
  // The ratio estimator: its variance is that of each group's sum less mean times its count.
  const long double mean = static_cast<long double>(sum) / count;
  const long double residuals =
      sumSquares.approximate() - 2 * mean * products.approximate() + mean * mean * countSquares.approximate();
  const auto freedom = static_cast<double>(groups - 1);
  const double variance = std::max(0.0, static_cast<double>(residuals)) * (freedom + 1) / freedom;
  return studentQuantile(freedom) * std::sqrt(variance) / static_cast<double>(count);
}

} // namespace aptc::rt
