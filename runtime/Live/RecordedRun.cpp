#include "RecordedRun.h"

#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Labels.h"

#include <algorithm>
#include <charconv>

namespace aptc::rt {

namespace {

/// Nothing unless each is a name of the model, perhaps with a number in brackets.
std::vector<Component> componentsNamed(const Model &model, std::span<const std::string> names) {
  std::vector<Component> components;
  for (const std::string &name : names) {
    Component component;
    const size_t bracket = name.ends_with(']') ? name.rfind('[') : std::string::npos;
    if (bracket != std::string::npos)
      std::from_chars(name.data() + bracket + 1, name.data() + name.size(), component.number);
    const auto found = std::ranges::find(model.components, name.substr(0, bracket));
    component.name = static_cast<Index>(found - model.components.begin());
    if (found == model.components.end() || spellComponent(model, component) != name)
      return {};
    components.push_back(component);
  }
  return components;
}

} // namespace

std::optional<Plan::Kind> RecordedRun::checkedEnd() const {
  if (end == End::Terminated)
    return Plan::Kind::Terminated;
  if (end == End::Deadlock)
    return Plan::Kind::Deadlock;
  return end == End::Timelock ? std::optional(Plan::Kind::Timelock) : std::nullopt;
}

RecordedRun::RecordedRun(const Model &model, TraceReader &reader) : name(reader.name()) {
  const std::optional<Tick> tick = reader.header().tick;
  const bool sameTick = tick && tick->numerator == model.tickNumerator && tick->denominator == model.tickDenominator;
  const auto ticksOf = [&](const std::string &time, std::optional<Ticks> ticks) {
    if (!ticks || !tick)
      return parseTime(model, time);
    return sameTick ? *ticks : parseTime(model, spellTime(*tick, *ticks));
  };

  for (TraceStep step; !interrupted() && reader.next(step);) {
    try {
      const Ticks time = ticksOf(step.time, step.ticks);
      if (time == Never)
        throw ParseError("the time is too large");
      if (!records.empty() && time < records.back().time)
        throw ParseError("the time goes back");
      const auto [entry, isNew] = actions.try_emplace({step.actions, step.components});
      if (isNew) {
        for (const std::string &action : step.actions)
          append(entry->second.label, parseAction(model, action));
        entry->second.components = joinSorted(step.components, ", ");
        entry->second.takers = componentsNamed(model, step.components);
        namesComponents |= !entry->second.takers.empty();
        omitsSilentSteps &= !step.actions.empty();
      }
      records.push_back({time, step.line, &entry->second});
    } catch (const ParseError &error) {
      const std::string spelt = step.actions.empty() ? "tau" : inQuotes(joinSorted(step.actions, "|"));
      unreadable = Unreadable{step.line, spelt + " at time " + step.time, error.what()};
      endTime = records.empty() ? 0 : records.back().time;
      return;
    }
  }

  endTime = records.empty() ? 0 : records.back().time;
  if (!reader.end())
    return;
  end = endNamed(reader.end()->end);
  try {
    endTime = std::max(endTime, ticksOf(reader.end()->time, reader.end()->ticks));
  } catch (const ParseError &) {
    // A limit such as that of --until need not lie on this model's grid; the last step's time serves.
    return;
  }
}

} // namespace aptc::rt
