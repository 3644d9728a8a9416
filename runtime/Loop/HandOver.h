#pragma once

#include "Arena.h"

namespace aptc::rt {

/// Describes the state of a step loop through the aptc_build calls, so that the tree engine can go on from it.
void describeState(AptcContext &builder, const LoopPlan &plan, Arena &arena, Ticks now);

} // namespace aptc::rt
