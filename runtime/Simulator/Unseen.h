#pragma once

#include "aptc/Runtime/Options.h"

namespace aptc::rt {

/// A line of warning for each flag, measure and property that waits for an action which no trace can show.
std::string warnOfUnseenActions(const Model &model, const Options &options);

} // namespace aptc::rt
