#pragma once

#include <stdexcept>

namespace aptc {

/// Checks an invariant in every build. A broken one ends the command with an internal error, and so never with a
/// result.
inline void ensure(bool holds, const char *whatIsBroken) {
  if (!holds) [[unlikely]]
    throw std::logic_error(whatIsBroken);
}

} // namespace aptc
