#include "aptc/Runtime/StringSink.h"
#include "aptc/Runtime/ValueText.h"

#include <algorithm>
#include <charconv>
#include <cinttypes>
#include <cstdio>

namespace aptc::rt {

std::string spellTime(Tick tick, Ticks time) {
  return printed(TimeText{tick, time});
}

std::string spellTime(const Model &model, Ticks time) {
  return spellTime(tickOf(model), time);
}

std::string spellTimeAsNumber(Tick tick, Ticks time) {
  const Fraction units(Wide{time} * tick.numerator, tick.denominator);
  return units.isDecimal() ? units.spell() : spellReal(units.toDouble());
}

std::string spellReal(double value) {
  char text[32];
  return {text, std::to_chars(text, text + sizeof text, value).ptr};
}

void writeReal(TextSink &out, const Model &, double value) {
  out.print(spellReal(value));
}

std::string spellValue(const Model &model, Index type, const Word *words) {
  return printed([&](TextSink &out) { writeValue(out, model, type, words); });
}

std::string spellAction(const Model &model, Index action, const Word *data) {
  return printed([&](TextSink &out) { writeAction(out, model, action, data); });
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

std::string spellDigest(uint64_t digest) {
  char text[17];
  std::snprintf(text, sizeof text, "%016" PRIx64, digest);
  return text;
}

} // namespace aptc::rt
