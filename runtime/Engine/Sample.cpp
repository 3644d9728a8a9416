#include "aptc/Runtime/Sample.h"

#include "aptc/Runtime/Math.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace aptc::rt {

namespace {

/// Marsaglia and Tsang's ziggurat: layers of equal area under a falling density. Layer i is `edge[i]` wide and spans
/// the heights from `height[i]` to `height[i + 1]`. Layer 0 stands for the base and the tail beyond `edge[1]`.
struct Ziggurat {
  static constexpr unsigned Layers = 256;

  Ziggurat(double tailStart, double area, double (*density)(double), double (*inverse)(double)) {
    edge[0] = area / density(tailStart);
    edge[1] = tailStart;
    for (unsigned layer = 2; layer < Layers; ++layer)
      edge[layer] = inverse(density(edge[layer - 1]) + area / edge[layer - 1]);
    for (unsigned layer = 0; layer <= Layers; ++layer)
      height[layer] = density(edge[layer]);
    for (unsigned layer = 0; layer < Layers; ++layer)
      pitch[layer] = 0x1p-53 * edge[layer];
  }

  /// A point across the layer, from the bits that did not choose the layer or the sign.
  [[nodiscard]] double across(unsigned layer, uint64_t bits) const {
    return static_cast<double>(static_cast<int64_t>(bits >> 11)) * pitch[layer];
  }

  [[nodiscard]] double heightWithin(unsigned layer, Random &random) const {
    return height[layer] + random.unit() * (height[layer + 1] - height[layer]);
  }

  double edge[Layers + 1] = {};
  double height[Layers + 1] = {};
  double pitch[Layers] = {}; ///< The distance between two points across a layer.
};

double exponentialDensity(double x) {
  return aptc_exp(-x);
}

double normalDensity(double x) {
  return aptc_exp(-0.5 * x * x);
}

const Ziggurat &exponentialTable() {
  static const Ziggurat table(7.69711747013104972, 3.9496598225815571993e-3, exponentialDensity,
                              [](double y) { return -aptc_log(y); });
  return table;
}

double exponential(Random &random);

/// Goes on from a point that does not lie under the layer above its own.
[[gnu::noinline]] double exponentialFromEdge(Random &random, unsigned layer, double x) {
  const Ziggurat &table = exponentialTable();
  // The tail is the whole distribution again.
  if (layer == 0)
    return table.edge[1] + exponential(random);
  return table.heightWithin(layer, random) < exponentialDensity(x) ? x : exponential(random);
}

double exponential(Random &random) {
  const Ziggurat &table = exponentialTable();
  const uint64_t bits = random.next();
  const unsigned layer = bits % Ziggurat::Layers;
  const double x = table.across(layer, bits);
  return x < table.edge[layer + 1] ? x : exponentialFromEdge(random, layer, x);
}

double normalTail(Random &random, double start) {
  for (;;) {
    const double beyond = exponential(random) / start;
    if (2 * exponential(random) > beyond * beyond)
      return start + beyond;
  }
}

double normal(Random &random) {
  static const Ziggurat table(3.6541528853610088, 4.92867323397465519e-3, normalDensity,
                              [](double y) { return std::sqrt(-2 * aptc_log(y)); });
  for (;;) {
    const uint64_t bits = random.next();
    const unsigned layer = bits % Ziggurat::Layers;
    const double sign = (bits & Ziggurat::Layers) != 0 ? -1 : 1;
    const double x = table.across(layer, bits);
    if (x < table.edge[layer + 1]) [[likely]]
      return sign * x;
    if (layer == 0)
      return sign * normalTail(random, table.edge[1]);
    if (table.heightWithin(layer, random) < normalDensity(x))
      return sign * x;
  }
}

Word geometric(Random &random, double success) {
  const double failures = success >= 1 ? 0 : std::floor(exponential(random) / -aptc_log_one_plus(-success));
  return failures < 0x1p63 ? static_cast<Word>(failures) : INT64_MAX;
}

/// With scale 1, by the method of Marsaglia and Tsang. It needs a shape of at least 1, and a smaller one is scaled down
/// from the next larger.
double standardGamma(Random &random, double shape) {
  if (shape < 1) {
    const double larger = standardGamma(random, shape + 1);
    return larger * aptc_exp(-exponential(random) / shape);
  }
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double x = normal(random);
    const double root = 1 + c * x;
    const double v = root * root * root;
    if (root > 0 && -exponential(random) < x * x / 2 + d * (1 - v + aptc_log(v)))
      return d * v;
  }
}

/// Below this many trials, or arrivals to expect, they are simulated one by one.
constexpr int64_t FewTrials = 16;

/// The median of many uniform numbers has a beta distribution, and settles the trials on one side of it.
Word binomial(Random &random, int64_t trials, double chance) {
  Word successes = 0;
  while (trials > FewTrials) {
    const int64_t rank = 1 + trials / 2;
    const double below = standardGamma(random, static_cast<double>(rank));
    const double median = below / (below + standardGamma(random, static_cast<double>(trials - rank + 1)));
    const bool succeeds = median < chance;
    successes += succeeds ? rank : 0;
    trials = succeeds ? trials - rank : rank - 1;
    chance = succeeds ? (chance - median) / (1 - median) : chance / median;
  }
  for (; trials > 0; --trials)
    successes += random.unit() < chance ? 1 : 0;
  return successes;
}

/// Counts arrivals at rate 1 up to the time `mean`. The time of a late arrival has a gamma distribution, and if it is
/// too late, the earlier ones are uniform before it.
Word poisson(Random &random, double mean) {
  if (mean >= 0x1p62)
    return INT64_MAX;
  Word count = 0;
  while (mean > FewTrials) {
    const auto skipped = static_cast<int64_t>(mean * 0.875);
    const double time = standardGamma(random, static_cast<double>(skipped));
    if (time >= mean)
      return count + binomial(random, skipped - 1, mean / time);
    count += skipped;
    mean -= time;
  }
  for (double time = exponential(random); time < mean; time += exponential(random))
    ++count;
  return count;
}

/// The larger of two uniform numbers has the rising density, and the smaller the falling one.
Word triangular(Random &random, Word low, Word mode, Word high) {
  const auto half = [](Word word) { return std::bit_cast<double>(word) / 2; };
  const double first = random.unit();
  const double second = random.unit();
  return random.unit() * (half(high) - half(low)) < half(mode) - half(low)
             ? uniformAt(std::max(first, second), low, mode)
             : uniformAt(std::min(first, second), mode, high);
}

/// Adding zero turns -0 into 0: equal values must have equal words.
Word wordOf(double value) {
  return std::bit_cast<Word>(value + 0.0);
}

} // namespace

void fillExponential(QuickRandom &quick, Random &random, std::span<double> values) {
  const Ziggurat &table = exponentialTable();
  QuickRandom inRegister = quick;
#pragma GCC unroll 4
  for (double &value : values) {
    const uint64_t bits = inRegister.next();
    const unsigned layer = bits % Ziggurat::Layers;
    value = table.across(layer, bits);
    if (value >= table.edge[layer + 1]) [[unlikely]]
      value = exponentialFromEdge(random, layer, value);
  }
  quick = inRegister;
}

Word sample(Random &random, Distribution distribution, Word first, Word second, Word third) {
  const auto a = std::bit_cast<double>(first);
  const auto b = std::bit_cast<double>(second);
  switch (distribution) {
  case Distribution::Exponential:
    return wordOf(a * exponential(random));
  case Distribution::Uniform:
    return uniformAt(random.unit(), first, second);
  case Distribution::UniformInt:
    return random.between(first, second);
  case Distribution::Normal:
    return wordOf(a + b * normal(random));
  case Distribution::Bernoulli:
    return random.unit() < a;
  case Distribution::LogNormal:
    return wordOf(aptc_exp(a + b * normal(random)));
  case Distribution::Weibull:
    return wordOf(b * aptc_pow(exponential(random), 1 / a));
  case Distribution::Geometric:
    return geometric(random, a);
  case Distribution::Gamma:
    return wordOf(std::min(b * standardGamma(random, a), DBL_MAX));
  case Distribution::Pareto:
    return wordOf(std::min(b * aptc_exp(exponential(random) / a), DBL_MAX));
  case Distribution::Triangular:
    return triangular(random, first, second, third);
  case Distribution::Poisson:
    return poisson(random, a);
  case Distribution::Binomial:
    return binomial(random, first, b);
  }
  __builtin_unreachable();
}

} // namespace aptc::rt
