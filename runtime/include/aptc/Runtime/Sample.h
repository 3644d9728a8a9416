#pragma once

#include "aptc/Runtime/Model.h"
#include "aptc/Runtime/Random.h"

#include <span>

namespace aptc::rt {

/// One value of a distribution, as a word. The arguments are words too, and valid for it.
Word sample(Random &random, Distribution distribution, Word first, Word second);

/// Draws each of the values from the exponential distribution of mean 1. One in a hundred needs `random` too.
void fillExponential(QuickRandom &quick, Random &random, std::span<double> values);

} // namespace aptc::rt
