#pragma once

#include "aptc/Driver/Command.h"

namespace aptc {

/// The command of `aptc-opt`.
std::unique_ptr<Command> makeOptCommand();

} // namespace aptc
