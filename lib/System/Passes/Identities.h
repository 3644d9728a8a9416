#pragma once

#include "aptc/System/System.h"

namespace aptc::sys {

/// For each variable of each location, whether it is an *identity*: it gets a plain value when its component begins,
/// and is only passed on from there. The index of a `par` is one. Making it a constant multiplies no locations.
std::vector<std::vector<bool>> findIdentities(const System &system);

} // namespace aptc::sys
