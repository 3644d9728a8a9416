#pragma once

#include "aptc/Runtime/Model.h"
#include "aptc/Runtime/Random.h"

namespace aptc::rt {

/// One value of a distribution, as a word. The arguments are words too, and valid for it.
Word sample(Random &random, Distribution distribution, Word first, Word second);

} // namespace aptc::rt
