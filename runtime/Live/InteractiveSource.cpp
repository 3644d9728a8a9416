#include "Dialogue.h"

namespace aptc::rt {
namespace {

/// Any step may be undone, so the run is the path that is left when the dialogue is over.
class InteractiveSource final : public StepSource {
public:
  explicit InteractiveSource(const RunSetup &setup) : setup(setup), walk(setup) {}

  void start(uint64_t seed) override { walk.start(seed); }
  Pause run(int64_t steps, Ticks until) override;
  Machine &machine() override { return walk.present(); }

private:
  RunSetup setup;
  Walk walk;
  bool walked = false;
  size_t shown = 0;
};

Pause InteractiveSource::run(int64_t steps, Ticks until) {
  Surroundings &surroundings = setup.surroundings;
  std::optional<LiveEnding> cutShort;
  if (!walked) {
    walked = true;
    Dialogue(setup, walk).hold();
    cutShort.swap(surroundings.ending);
  }

  // After an interrupt there is no further call, so the whole path is shown in this one.
  for (; shown < walk.steps().size(); ++shown, --steps) {
    const StoredStep &step = walk.steps()[shown];
    if (steps == 0 && !cutShort)
      return Pause::Steps;
    if (step.time > until)
      return Pause::Until;
    if (!surroundings.onStep(step.view()))
      return Pause::Observer;
  }
  if (cutShort)
    return surroundings.end(cutShort->end, cutShort->reason);
  switch (endOf(walk.present())) {
  case End::Terminated:
    return Pause::Terminated;
  case End::Deadlock:
    return Pause::Deadlock;
  case End::Timelock:
    return Pause::Timelock;
  default:
    return surroundings.end(End::Stopped, "");
  }
}

} // namespace

std::unique_ptr<StepSource> makeInteractiveSource(const RunSetup &setup) {
  return std::make_unique<InteractiveSource>(setup);
}

} // namespace aptc::rt
