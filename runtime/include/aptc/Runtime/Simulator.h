#pragma once

#include "aptc/Runtime/Program.h"

#include <string_view>

namespace aptc::rt {

/// The whole of a simulator: reads the flags, runs, reports, and returns the exit code.
/// `command` is the shell text that the flags follow in help and in replay commands, such as `aptc run par.aptc`.
/// By default it is argv[0].
int simulatorMain(const Program &program, int argc, char **argv, std::string_view command = {});

} // namespace aptc::rt
