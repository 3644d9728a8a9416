#pragma once

#include "aptc/Runtime/Model.h"
#include "aptc/Runtime/Random.h"

#include <algorithm>
#include <span>

namespace aptc::rt {

/// One value of a distribution, as a word. The arguments are words too, and valid for it.
Word sample(Random &random, Distribution distribution, Word first, Word second, Word third = 0);

/// The chance of that many successes. It is positive whenever they are possible, however small it is.
long double binomialProbability(int64_t trials, double chance, int64_t successes);

/// The real that lies that share of the way from one to another, all as words.
inline Word uniformAt(double share, Word first, Word second) {
  const auto low = std::bit_cast<double>(first);
  const auto high = std::bit_cast<double>(second);
  // Unlike `high - low`, neither term can overflow. Adding zero turns -0 into 0.
  return std::bit_cast<Word>(std::clamp(low * (1 - share) + high * share, low, high) + 0.0);
}

/// Draws each of the values from the exponential distribution of mean 1. One in a hundred needs `random` too.
void fillExponential(QuickRandom &quick, Random &random, std::span<double> values);

} // namespace aptc::rt
