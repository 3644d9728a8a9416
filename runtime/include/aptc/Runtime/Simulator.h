#pragma once

#include "aptc/Runtime/Program.h"

#include <string_view>

namespace aptc::rt {

/// A specification, compiled for one combination of the constants that a sweep varies.
struct Variant {
  const Program &program;
  /// The shell text that the flags follow in help and in replay commands, such as `aptc run par.aptc -D N=3`.
  std::string command;
  std::vector<std::pair<std::string, std::string>> constants; ///< Those that vary, with their values.
  bool asksForStatistics = false;                             ///< The command does, by adding a measure.
};

/// The whole of a simulator: reads the flags, takes the runs of each variant in turn, reports, and returns the exit
/// code. There is at least one variant.
int simulatorMain(std::span<const Variant> variants, int argc, char **argv);
/// For a simulator that is a program of its own, which argv[0] starts.
int simulatorMain(const Program &program, int argc, char **argv);

} // namespace aptc::rt
