#include "aptc/Runtime/Labels.h"

#include <algorithm>
#include <tuple>

namespace aptc::rt {
namespace {

constexpr int64_t ValuesTried = 1 << 16;

} // namespace

std::string joinSorted(std::vector<std::string> parts, const char *separator) {
  std::ranges::sort(parts);
  std::string text;
  for (const std::string &part : parts)
    text += (text.empty() ? "" : separator) + part;
  return text;
}

Label labelOf(const Model &model, const Step &step) {
  size_t width = 0;
  for (const Index action : step.actions)
    width += model.actions[action].width;
  return {{step.actions.begin(), step.actions.end()}, {step.data, step.data + width}};
}

std::vector<ActionValue> sortedActions(const Model &model, const Label &label) {
  std::vector<ActionValue> values;
  auto data = label.data.begin();
  for (const Index action : label.actions) {
    values.push_back({action, {data, data + model.actions[action].width}});
    data += model.actions[action].width;
  }
  std::ranges::sort(values, {}, [](const ActionValue &value) { return std::tie(value.action, value.data); });
  return values;
}

void append(Label &label, const ActionValue &value) {
  label.actions.push_back(value.action);
  label.data.insert(label.data.end(), value.data.begin(), value.data.end());
}

bool holdsInput(const Model &model, std::span<const Index> actions) {
  return std::ranges::any_of(actions,
                             [&](Index action) { return model.actions[action].direction == Direction::Input; });
}

Label inputsOf(const Model &model, const Label &label) {
  Label inputs;
  for (const ActionValue &value : sortedActions(model, label)) {
    if (model.actions[value.action].direction == Direction::Input)
      append(inputs, value);
  }
  return inputs;
}

std::string spellLabel(const Model &model, const Label &label) {
  return spellStep(model, {0, label.actions, label.data.data(), {}});
}

std::string spellOption(const Model &model, const Option &option) {
  std::vector<std::string> actions;
  size_t word = 0;
  for (const Index index : option.label.actions) {
    const Action &action = model.actions[index];
    std::string arguments;
    for (const Index type : action.parameters) {
      const auto flags = option.open.begin() + static_cast<ptrdiff_t>(word);
      const bool open = std::any_of(flags, flags + model.types[type].width, std::identity());
      arguments += arguments.empty() ? "(" : ",";
      arguments += open ? "_" : spellValue(model, type, option.label.data.data() + word);
      word += model.types[type].width;
    }
    actions.push_back(action.name + arguments + (arguments.empty() ? "" : ")"));
  }
  return actions.empty() ? "tau" : joinSorted(std::move(actions), "|");
}

std::string spellWindow(const Model &model, const Option &option) {
  const std::string first = spellTime(model, option.first);
  if (option.last == option.first)
    return "at " + first;
  return "from " + first + (option.last == Never ? " on" : " to " + spellTime(model, option.last));
}

std::string spellComponents(const Model &model, std::span<const Component> components) {
  std::vector<std::string> names;
  for (const Component component : components)
    names.push_back(spellComponent(model, component));
  return joinSorted(std::move(names), ", ");
}

StoredStep store(const Model &model, const Step &step) {
  return {step.time, labelOf(model, step), {step.components.begin(), step.components.end()}};
}

Coverage visitOutcomes(Machine &state, Ticks time, const Label &label, uint64_t seed, int64_t index,
                       const Machine::Visitor &visitor, const Machine::FailureVisitor &onFailure) {
  Label sorted;
  for (const ActionValue &value : sortedActions(state.program().model, label))
    append(sorted, value);
  state.random() = Random(Random(seed).next() + static_cast<uint64_t>(index));
  return state.successors(time, &sorted, visitor, ValuesTried, onFailure);
}

} // namespace aptc::rt
