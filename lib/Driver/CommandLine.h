#pragma once

#include "aptc/Driver/Command.h"

namespace aptc {

/// Fills in a command's arguments. Returns an exit code if the command should not run: after printing its help, or
/// what is wrong with the arguments. `program` is what the user typed before them.
std::optional<ExitCode> parseCommandLine(const std::string &program, const CommandInfo &info, Command &command,
                                         const std::vector<std::string> &arguments);

} // namespace aptc
