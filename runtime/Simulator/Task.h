#pragma once

#include "aptc/Runtime/Options.h"
#include "aptc/Runtime/Simulator.h"
#include "aptc/Runtime/Statistics.h"

namespace aptc::rt {

/// The runs of one combination of constants and params. Jobs share it, and nothing changes it while they run.
class Task {
public:
  /// Both references must outlive the task. `point` numbers the combination among those of all variants. Throws as
  /// resolveParams does.
  Task(const Variant &variant, const Options &options, int64_t point);

  /// Statistics with every name in place and nothing counted. They have each of the model's actions.
  [[nodiscard]] Statistics blankStatistics() const;
  /// Run 0 has the seed itself. The others have different ones below 2^53, which a double holds exactly.
  [[nodiscard]] uint64_t seedOf(int64_t run) const;
  /// Whether this run is cut into batches.
  [[nodiscard]] bool isBatched(int64_t run) const { return run < batchedRuns; }
  /// The shell command that takes just this run, or nothing if the run depended on input that was not kept. `steps`
  /// is for a run that no flag of that command would end.
  [[nodiscard]] std::string replayCommand(int64_t run, std::optional<int64_t> steps = {}) const;

  const Variant &variant;
  const Program &program;
  const Options &options;
  const int64_t point;
  const std::vector<Word> params;
  Ticks warmup;        ///< Under `--warmup auto`, 0 until the campaign has chosen it.
  int64_t batchedRuns; ///< Those numbered below this are.

private:
  [[nodiscard]] std::vector<std::string> settings() const { return options.settingsAt(point % options.points()); }
};

/// How many of the runs belong to this shard.
int64_t runsInShard(const Options &options);

} // namespace aptc::rt
