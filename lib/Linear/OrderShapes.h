#pragma once

#include "aptc/Linear/Automaton.h"

namespace aptc::linear {

/// Numbers the shapes of a fused automaton depth first along its likeliest steps. The code generator cuts the list into
/// functions, and few steps then leave theirs.
void orderShapes(Automaton &automaton);

} // namespace aptc::linear
