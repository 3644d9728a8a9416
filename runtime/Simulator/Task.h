#pragma once

#include "aptc/Runtime/Statistics.h"

namespace aptc::rt {

/// The runs of one combination of params. Immutable, so jobs share it.
class Task {
public:
  /// The first three must outlive the task. Throws as resolveParams does.
  Task(const Program &program, const Options &options, std::string_view command, int64_t point);

  /// Statistics with every name in place and nothing counted.
  [[nodiscard]] Statistics blankStatistics() const;
  /// Run 0 has the seed itself, and no two runs have the same.
  [[nodiscard]] uint64_t seedOf(int64_t run) const;
  /// The shell command that takes just this run.
  [[nodiscard]] std::string replayCommand(int64_t run) const;

  const Program &program;
  const Options &options;
  const std::vector<Word> params;

private:
  std::string_view command;
  int64_t point;
};

/// How many of the runs belong to this shard.
int64_t runsInShard(const Options &options);

} // namespace aptc::rt
