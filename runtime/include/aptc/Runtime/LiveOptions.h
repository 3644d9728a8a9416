#pragma once

#include "aptc/Runtime/Model.h"

#include <cstdint>
#include <memory>
#include <string>

namespace aptc::rt {

struct Adversary;

/// How a run meets the world outside it. Each field is a flag of the simulator.
struct LiveOptions {
  bool realClock = false;
  double speed = 1;
  bool sleepOnly = false;
  int cpu = -1;     ///< Negative for no pinning.
  int priority = 0; ///< Under SCHED_FIFO; 0 for the ordinary scheduler.
  bool lockMemory = false;
  int64_t maxLagNanoseconds = -1; ///< Negative for no limit.
  int64_t traceBufferMiB = 64;

  std::string inputs; ///< Empty for standard input.
  std::string record;
  int64_t inputQueue = 1024;
  bool dropInputs = false;

  std::string replay;
  int64_t replayStates = 100'000;
  bool interactive = false;
  std::shared_ptr<const Adversary> adversary; ///< Unless null, it decides in place of the schedule and of any inputs.
  /// The actions whose order within an instant matters to --latency, --stop-on and --never.
  std::vector<Index> related;
};

} // namespace aptc::rt
