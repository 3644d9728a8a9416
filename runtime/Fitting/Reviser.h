#pragma once

#include "Sandbox.h"

namespace aptc::rt::fitting {

/// Another past for one component. It shows the same steps as the present one, so no other component can tell.
struct Revision {
  ActRef last;       ///< The new history.
  const Act *shared; ///< The latest act that it has in common with the old one, or null.
  Version present;
};

/// Visits revisions of up to `depth` of the latest acts of a history, after which the leaf meets the goal, until the
/// visitor accepts one by returning true. Gives up once Sandbox::calls reaches `callLimit`.
bool revise(Sandbox &sandbox, const ActRef &last, const Version &present, const Goal &goal, int32_t depth,
            int64_t callLimit, FunctionRef<bool(const Revision &)> accept);

} // namespace aptc::rt::fitting
