#pragma once

#include "aptc/IR/Module.h"

namespace aptc {

/// For each action, whether a trace of `root` might show it. It is false only if no run can: because no process
/// performs the action, or because it is blocked, hidden or renamed wherever it stands. Data and time play no part.
std::vector<bool> shownActions(const Module &module, const Term *root);

} // namespace aptc
