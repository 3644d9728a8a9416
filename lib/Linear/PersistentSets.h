#pragma once

#include "aptc/Linear/Automaton.h"

namespace aptc::linear {

/// Fills in Shape::persistentSets for every shape of a fused automaton.
void findPersistentSets(Automaton &automaton);

} // namespace aptc::linear
