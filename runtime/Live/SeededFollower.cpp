#include "Follower.h"
#include "aptc/Runtime/Runner.h"

#include <algorithm>

namespace aptc::rt {
namespace {

/// Draws exactly as the recorded run did: on a runner if the specification is closed, and else as a reactor does.
class SeededFollower final : public Follower {
public:
  SeededFollower(const RunSetup &setup, uint64_t seed) : model(setup.program.model), last(model) {
    if (declares(model, Direction::Input)) {
      open.emplace(setup.program, setup.params, setup.engine).observeAll(last);
      open->start(seed);
    } else {
      closed.emplace(setup.program, setup.params, setup.engine).observeAll(last);
      closed->keepTiesEvenFor(setup.options.related);
      closed->start(seed);
    }
  }

  std::optional<StoredStep> follow(const RecordedRun::Record &record) override {
    last.step.reset();
    std::exception_ptr error;
    try {
      take(record);
    } catch (const RunError &) {
      error = std::current_exception();
    }
    if (!last.step || last.step->time != record.time ||
        sortedActions(model, last.step->label) != sortedActions(model, record.action->label))
      return std::nullopt;
    if (!record.action->takers.empty() && !std::ranges::is_permutation(last.step->components, record.action->takers) &&
        spellComponents(model, last.step->components) != record.action->components)
      return std::nullopt;
    failure = error;
    return last.step;
  }

  /// Planning looks ahead through recursion that only time guards, which would show in a report on the state.
  bool reaches(Plan::Kind end, Ticks /*time*/) override { return Machine(machine()).plan().kind == end; }
  Machine &machine() override { return open ? *open : closed->machine(); }

private:
  void take(const RecordedRun::Record &record) {
    if (closed) {
      closed->run(1, record.time);
      return;
    }
    const Plan plan = open->plan();
    if (const Label inputs = inputsOf(model, record.action->label); !inputs.actions.empty())
      open->takeInput(inputs, record.time);
    else if (plan.kind == Plan::Kind::Step)
      open->takePlanned();
  }

  const Model &model;
  LastStep last;
  std::optional<Runner> closed;
  std::optional<Machine> open;
};

} // namespace

std::unique_ptr<Follower> makeSeededFollower(const RunSetup &setup, uint64_t seed) {
  return std::make_unique<SeededFollower>(setup, seed);
}

} // namespace aptc::rt
