#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Runtime/Values.h"

namespace aptc::rt {

Label labelOf(const Model &model, const Step &step);
/// The actions in the order of their index and data, so that equal multisets give equal vectors.
std::vector<ActionValue> sortedActions(const Model &model, const Label &label);
void append(Label &label, const ActionValue &value);
bool holdsInput(const Model &model, std::span<const Index> actions);
/// The part of a label that the environment supplies.
Label inputsOf(const Model &model, const Label &label);

std::string joinSorted(std::vector<std::string> parts, const char *separator);
/// `a(1)|b`, or `tau`.
std::string spellLabel(const Model &model, const Label &label);
/// The same, with `_` for each argument that is still open.
std::string spellOption(const Model &model, const Option &option);
/// `at 3`, `from 3 to 5` or `from 3 on`.
std::string spellWindow(const Model &model, const Option &option);
/// The names of components, in order and with commas between them.
std::string spellComponents(const Model &model, std::span<const Component> components);

/// A step that outlives the call that showed it.
struct StoredStep {
  Ticks time = 0;
  Label label;
  std::vector<Component> components;

  [[nodiscard]] Step view() const { return {time, label.actions, label.data.data(), components}; }
};

StoredStep store(const Model &model, const Step &step);

/// Keeps the last step that it was shown.
class LastStep final : public Observer {
public:
  explicit LastStep(const Model &model) : model(model) {}

  bool onStep(const Step &shown) override {
    step = store(model, shown);
    return true;
  }

  std::optional<StoredStep> step;

private:
  const Model &model;
};

/// Visits each outcome of a step as the run's step number `index`. Where a value is drawn from too many to try, the one
/// that stands for them depends only on the seed and the index, so a path chosen by hand replays with the same values.
Coverage visitOutcomes(Machine &state, Ticks time, const Label &label, uint64_t seed, int64_t index,
                       const Machine::Visitor &visitor, const Machine::FailureVisitor &onFailure = {});

} // namespace aptc::rt
