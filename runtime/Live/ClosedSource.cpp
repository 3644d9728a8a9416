#include "StepSource.h"
#include "aptc/Runtime/Runner.h"

namespace aptc::rt {
namespace {

class ClosedSource final : public StepSource {
public:
  explicit ClosedSource(const RunSetup &setup)
      : surroundings(setup.surroundings), runner(setup.program, setup.params, setup.engine) {
    if (setup.options.adversary)
      runner.follow(setup.options.adversary);
    runner.observeAll(surroundings);
    runner.keepTiesEvenFor(setup.options.related);
  }

  void start(uint64_t seed) override { runner.start(seed); }

  Pause run(int64_t steps, Ticks until) override {
    Pause pause = runner.run(steps, until);
    pause = pause == Pause::Until ? runner.conclude() : pause;
    if (pause == Pause::Until)
      return surroundings.pauseAt(until, pause);
    if (pause == Pause::Timelock)
      return surroundings.pauseAt(runner.machine().plan().time, pause);
    return pause;
  }

  Machine &machine() override { return runner.machine(); }

private:
  Surroundings &surroundings;
  Runner runner;
};

} // namespace

std::unique_ptr<StepSource> makeClosedSource(const RunSetup &setup) {
  return std::make_unique<ClosedSource>(setup);
}

} // namespace aptc::rt
