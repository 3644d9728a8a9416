#pragma once

#include "Equations.h"

namespace aptc::probability {

/// Gives values to the nodes from `first` to `end`, which are a strongly connected component. If the error that the
/// equations allow cannot be met, the values are the best bounds that were found.
void solveCycle(Equations &equations, StateId first, StateId end);

} // namespace aptc::probability
