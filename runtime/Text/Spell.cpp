#include "aptc/Runtime/Fraction.h"
#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cinttypes>
#include <cstdio>

namespace aptc::rt {
namespace {

constexpr std::array<std::string_view, 3> ScheduleNames = {"earliest", "random", "latest"};

Fraction inUnits(Tick tick, Ticks time) {
  return Fraction(Wide{time} * tick.numerator, tick.denominator);
}

std::string spellElements(const Model &model, Index element, const Word *words, int64_t count) {
  std::string text = "[";
  for (int64_t i = 0; i < count; ++i) {
    text += i ? "," : "";
    text += spellValue(model, element, words + i * model.types[element].width);
  }
  return text + "]";
}

std::string spellFields(const Model &model, const Type &type, const Word *words) {
  std::string text = "{";
  for (size_t i = 0; i < type.fields.size(); ++i) {
    text += i ? "," : "";
    text += type.members[i] + ":" + spellValue(model, type.fields[i], words);
    words += model.types[type.fields[i]].width;
  }
  return text + "}";
}

} // namespace

std::string spellTime(Tick tick, Ticks time) {
  return time == Never ? "inf" : inUnits(tick, time).spell();
}

std::string spellTime(const Model &model, Ticks time) {
  return spellTime(tickOf(model), time);
}

std::string spellTimeAsNumber(Tick tick, Ticks time) {
  const Fraction units = inUnits(tick, time);
  return units.isDecimal() ? units.spell() : spellReal(units.toDouble());
}

std::string spellReal(double value) {
  char text[32];
  return {text, std::to_chars(text, text + sizeof text, value).ptr};
}

std::string spellValue(const Model &model, Index typeIndex, const Word *words) {
  const Type &type = model.types[typeIndex];
  switch (type.kind) {
  case TypeKind::Bool:
    return *words ? "true" : "false";
  case TypeKind::Enum:
    if (static_cast<uint64_t>(*words) < type.members.size())
      return type.members[*words];
    [[fallthrough]];
  case TypeKind::Int:
  case TypeKind::Range:
    return std::to_string(*words);
  case TypeKind::Time:
    return spellTime(model, *words);
  case TypeKind::Real:
    return spellReal(std::bit_cast<double>(*words));
  case TypeKind::Struct:
    return spellFields(model, type, words);
  case TypeKind::Array:
    return spellElements(model, type.element, words, type.length);
  case TypeKind::List:
    return spellElements(model, type.element, words + 1, std::min(*words, type.length));
  }
  return {};
}

std::string spellAction(const Model &model, Index action, const Word *data) {
  const Action &declared = model.actions[action];
  std::string text = declared.name;
  char separator = '(';
  for (const Index type : declared.parameters) {
    text += separator;
    text += spellValue(model, type, data);
    data += model.types[type].width;
    separator = ',';
  }
  return declared.parameters.empty() ? text : text + ")";
}

std::vector<std::string> spellActions(const Model &model, const Step &step) {
  std::vector<std::string> actions;
  const Word *data = step.data;
  for (const Index action : step.actions) {
    actions.push_back(spellAction(model, action, data));
    data += model.actions[action].width;
  }
  std::ranges::sort(actions);
  return actions;
}

std::string spellStep(const Model &model, const Step &step) {
  std::string text;
  for (const std::string &action : spellActions(model, step))
    text += (text.empty() ? "" : "|") + action;
  return text.empty() ? "tau" : text;
}

std::string spellComponent(const Model &model, Component component) {
  const std::string &name = model.components[component.name];
  return component.number == Never ? name : name + "[" + std::to_string(component.number) + "]";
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

std::string spellDigest(uint64_t digest) {
  char text[17];
  std::snprintf(text, sizeof text, "%016" PRIx64, digest);
  return text;
}

} // namespace aptc::rt
