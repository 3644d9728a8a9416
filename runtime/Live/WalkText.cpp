#include "WalkText.h"

#include <algorithm>
#include <array>
#include <map>

namespace aptc::rt {
namespace {

constexpr size_t ComponentsShown = 1000;

size_t columnsOf(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

template <size_t Columns>
std::string aligned(const std::vector<std::array<std::string, Columns>> &rows) {
  std::array<size_t, Columns> widths{};
  for (const auto &row : rows) {
    for (size_t column = 0; column < Columns; ++column)
      widths[column] = std::max(widths[column], columnsOf(row[column]));
  }
  std::string text;
  for (const auto &row : rows) {
    for (size_t column = 0; column < Columns; ++column)
      text += "  " + row[column] + std::string(widths[column] - columnsOf(row[column]), ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string headline(const Model &model, const ComponentState &component) {
  std::string variables;
  for (const auto &[name, value] : component.variables)
    variables += (variables.empty() ? " with " : ", ") + name + "=" + value;
  return component.name + " in " + component.process + " (" + describe(model, component.position) + ")" + variables;
}

std::string showStuck(Machine &state) {
  if (state.terminated())
    return "The process has terminated.\n";
  const bool timelock = Machine(state).plan().kind == Plan::Kind::Timelock;
  return (timelock ? "Timelock: nothing can happen, and time cannot go on.\n"
                   : "Deadlock: time can pass, but nothing will ever happen.\n") +
         state.explainStuck();
}

/// Each component's headline and offers, as they stand in a list of outcomes.
std::vector<std::string> outline(Machine &state) {
  std::vector<std::string> parts;
  for (const ComponentState &component : state.describe(ComponentsShown)) {
    std::string part = headline(state.program().model, component);
    for (const std::string &offer : component.offers)
      part += "\n       " + offer;
    parts.push_back(std::move(part));
  }
  return parts;
}

} // namespace

std::string showStep(const Model &model, const StoredStep &step) {
  return "at " + spellTime(model, step.time) + ": " + spellLabel(model, step.label) + "\n";
}

std::string showOptions(Walk &walk, std::span<const Option> options, size_t limit) {
  Machine &state = walk.present();
  const Model &model = state.program().model;
  const size_t steps = walk.steps().size();
  const std::string heading = "time " + spellTime(model, state.now()) + ", after " + std::to_string(steps) +
                              (steps == 1 ? " step\n" : " steps\n");
  if (options.empty())
    return heading + showStuck(state);

  std::vector<std::array<std::string, 4>> rows;
  for (const Option &option : options.first(std::min(limit, options.size()))) {
    rows.push_back({std::to_string(rows.size() + 1), spellOption(model, option) + (option.input ? " (input)" : ""),
                    spellWindow(model, option), spellComponents(model, option.components)});
  }
  return heading + aligned(rows) + (options.size() > limit ? "  and more: 'list N' shows the first N\n" : "") +
         state.explainHeldBack();
}

std::string showState(Machine &state) {
  if (state.terminated())
    return showStuck(state);
  const Model &model = state.program().model;
  const std::vector<ComponentState> components = state.describe(ComponentsShown + 1);
  std::string text;
  for (const ComponentState &component : std::span(components).first(std::min(components.size(), ComponentsShown))) {
    text += headline(model, component) + "\n";
    for (const std::string &offer : component.offers)
      text += "  offers " + offer + "\n";
    if (component.life < state.now())
      text += "  is dead\n";
    else if (component.recurs)
      text += "  can idle forever, unless its recursion ends after " + spellTime(model, component.life) + "\n";
    else if (component.life != Never)
      text += "  can idle until " + spellTime(model, component.life) + "\n";
    if (component.stackDepth > 0)
      text += "  continuations waiting: " + std::to_string(component.stackDepth) + "\n";
  }
  return components.size() > ComponentsShown ? text + "and more components\n" : text;
}

std::string showBranches(std::span<Walk::Branch> branches, size_t limit) {
  std::vector<std::vector<std::string>> outlines;
  std::map<std::string, size_t> occurrences;
  for (Walk::Branch &branch : branches.first(std::min(limit, branches.size()))) {
    std::vector<std::string> &parts = outlines.emplace_back(outline(branch.state));
    for (const std::string &part : parts)
      ++occurrences[part];
  }

  std::string text;
  for (size_t index = 0; index < outlines.size(); ++index) {
    std::string differences;
    for (const std::string &part : outlines[index]) {
      if (occurrences[part] != outlines.size())
        differences += (differences.empty() ? "" : "\n     ") + part;
    }
    if (differences.empty())
      differences = branches[index].state.terminated() ? "terminated" : "only what all have in common";
    text += "  " + std::to_string(index + 1) + "  " + differences + "\n";
  }
  return branches.size() > limit ? text + "  and more, up to " + std::to_string(branches.size()) + "\n" : text;
}

} // namespace aptc::rt
