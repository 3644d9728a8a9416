#include "aptc/Runtime/Outcome.h"

#include <algorithm>
#include <array>

namespace aptc::rt {
namespace {

constexpr std::array<std::string_view, EndCount> EndNames = {
    "terminated", "steps", "until", "stopped", "forbidden", "deadlock", "timelock", "zeno", "interrupted", "error"};

} // namespace

std::string_view nameOf(End end) {
  return EndNames[static_cast<size_t>(end)];
}

std::optional<End> endNamed(std::string_view name) {
  const auto *found = std::ranges::find(EndNames, name);
  if (found == EndNames.end())
    return std::nullopt;
  return static_cast<End>(found - EndNames.begin());
}

ExitStatus exitStatusOf(End end) {
  switch (end) {
  case End::Terminated:
  case End::Steps:
  case End::Until:
  case End::Stopped:
    return ExitFine;
  case End::Forbidden:
  case End::Deadlock:
  case End::Timelock:
  case End::Zeno:
    return ExitFinding;
  case End::Interrupted:
    return ExitInterrupted;
  case End::Error:
    break;
  }
  return ExitFailure;
}

std::string describe(const RunError &error) {
  return (error.where.empty() ? "" : error.where + ": ") + "error: " + error.what() + "\n";
}

} // namespace aptc::rt
