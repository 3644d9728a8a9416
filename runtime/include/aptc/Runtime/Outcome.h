#pragma once

#include "aptc/Runtime/Program.h"

#include <optional>
#include <string_view>

namespace aptc::rt {

/// The exit codes of the compiler and of simulators.
enum ExitStatus : int {
  ExitFine = 0,
  ExitBadSpecification = 1,
  ExitBadUsage = 2,
  ExitFinding = 3,
  ExitFailure = 4,
  ExitInterrupted = 130,
};

enum class End : uint8_t { Terminated, Steps, Until, Stopped, Forbidden, Deadlock, Timelock, Zeno, Interrupted, Error };
inline constexpr size_t EndCount = static_cast<size_t>(End::Error) + 1;

/// As in traces and statistics.
std::string_view nameOf(End end);
std::optional<End> endNamed(std::string_view name);
ExitStatus exitStatusOf(End end);

/// Whether --allow can make this end no finding.
constexpr bool isAllowable(End end) {
  return end == End::Deadlock || end == End::Timelock || end == End::Zeno;
}

/// The first time at which a run fails a property.
struct Violation {
  std::string property;
  Ticks time = 0;
  std::string action; ///< With its data, if it is an action that must not happen.
  std::string report; ///< One line.
};

/// How one run ended.
struct Outcome {
  End end = End::Terminated;
  Ticks time = 0; ///< Of the last step; for Until, the limit.
  int64_t steps = 0;
  std::string report; ///< Whole lines that explain the end, or nothing.
  std::vector<Violation> violations;
};

/// `file:line:column: error: message` and a newline.
std::string describe(const RunError &error);

} // namespace aptc::rt
