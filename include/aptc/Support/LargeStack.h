#pragma once

#include <functional>

namespace aptc {

/// Runs `work` on a thread whose stack holds any recursion over a term within the front end's limits. Returns its
/// result, or throws what it threw.
int runOnLargeStack(const std::function<int()> &work);

} // namespace aptc
