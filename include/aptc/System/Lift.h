#pragma once

#include "aptc/System/System.h"

namespace aptc::linear {
class LinearForm;
}

namespace aptc::sys {

/// Gives a system that was read from text a linear form with the same steps, so that the tree engine can run it, and
/// makes that the origin of its locations. The form must be empty, and own the system's expressions. Throws Obstacle.
///
/// A location becomes one sequential part, however many it stands for. The tree engine fails at a draw that the pass
/// `draw-ahead` has moved.
void lift(System &system, linear::LinearForm &form);

} // namespace aptc::sys
