#include "aptc/Runtime/ValueText.h"

#include <algorithm>
#include <array>

namespace aptc::rt {
namespace {

constexpr std::array<std::string_view, 3> ScheduleNames = {"earliest", "random", "latest"};

} // namespace

Ticks defaultMaxWait(Tick tick) {
  return static_cast<Ticks>(std::clamp<Wide>(Wide{10} * tick.denominator / tick.numerator, 1, Never / 2));
}

std::string_view nameOf(Schedule schedule) {
  return ScheduleNames[static_cast<size_t>(schedule)];
}

std::optional<Schedule> scheduleNamed(std::string_view name) {
  const auto *found = std::ranges::find(ScheduleNames, name);
  if (found == ScheduleNames.end())
    return std::nullopt;
  return static_cast<Schedule>(found - ScheduleNames.begin());
}

} // namespace aptc::rt
