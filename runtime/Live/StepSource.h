#pragma once

#include "Surroundings.h"
#include "aptc/Runtime/Machine.h"

namespace aptc::rt {

/// Everything here outlives the source that receives it.
struct RunSetup {
  const Program &program;
  std::span<const Word> params;
  const EngineOptions &engine;
  const LiveOptions &options;
  LiveHost host;
  Surroundings &surroundings;
};

/// Decides which steps a live run takes, and shows each to its surroundings. The members are as in LiveRunner.
class StepSource {
public:
  virtual ~StepSource() = default;
  virtual void start(uint64_t seed) = 0;
  virtual Pause run(int64_t steps, Ticks until) = 0;
  virtual void finish() {}
  virtual Machine &machine() = 0;
};

/// The schedule alone decides, so the run is the one that the seed gives in virtual time.
std::unique_ptr<StepSource> makeClosedSource(const RunSetup &setup);
/// The schedule and the inputs decide.
std::unique_ptr<StepSource> makeOpenSource(const RunSetup &setup);
/// A recorded trace decides.
std::unique_ptr<StepSource> makeReplaySource(const RunSetup &setup);
/// A person decides.
std::unique_ptr<StepSource> makeInteractiveSource(const RunSetup &setup);

} // namespace aptc::rt
