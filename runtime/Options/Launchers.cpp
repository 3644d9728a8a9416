// --shard auto: the numbers that batch systems and MPI launchers give their tasks.

#include "Flags.h"

#include <cstdlib>

namespace aptc::rt {
namespace {

constexpr const char *NotNumberedFromZero = "the launcher's environment does not number its tasks 0 to K-1; give I/K";

std::optional<int64_t> fromEnvironment(const char *name) {
  const char *text = std::getenv(name);
  try {
    return text ? std::optional(parseWhole(text, 0)) : std::nullopt;
  } catch (const ParseError &error) {
    throw ParseError(std::string(name) + ": " + error.what());
  }
}

/// Divides `outer` into `count` parts, and gives the one numbered `index`.
Shard divide(Shard outer, int64_t index, std::optional<int64_t> count) {
  if (!count || index < 0 || index >= *count || *count > INT32_MAX / outer.count)
    throw ParseError(NotNumberedFromZero);
  return {outer.index * *count + index, outer.count * *count, outer.fromArray};
}

Shard shardOfArray(int64_t task) {
  const int64_t first = fromEnvironment("SLURM_ARRAY_TASK_MIN").value_or(0);
  const int64_t stride = std::max<int64_t>(1, fromEnvironment("SLURM_ARRAY_TASK_STEP").value_or(1));
  const std::optional<int64_t> count = fromEnvironment("SLURM_ARRAY_TASK_COUNT");
  if (count == 1 && task > 0)
    throw ParseError("this array holds only task " + std::to_string(task) +
                     ", and would take the whole study as shard 0 of 1; to take one shard again, give I/K");
  const std::optional<int64_t> last = fromEnvironment("SLURM_ARRAY_TASK_MAX");
  if ((task - first) % stride != 0 || (last && count && (*last - first) / stride != *count - 1))
    throw ParseError(NotNumberedFromZero);
  return divide({.fromArray = true}, (task - first) / stride, count);
}

} // namespace

Shard shardFromLauncher() {
  const std::optional<int64_t> task = fromEnvironment("SLURM_ARRAY_TASK_ID");
  const Shard outer = task ? shardOfArray(*task) : Shard{};
  // An MPI launcher comes before srun, since it may use srun to start one helper on each node.
  if (const auto rank = fromEnvironment("OMPI_COMM_WORLD_RANK"))
    return divide(outer, *rank, fromEnvironment("OMPI_COMM_WORLD_SIZE"));
  if (const auto rank = fromEnvironment("PMI_RANK"))
    return divide(outer, *rank, fromEnvironment("PMI_SIZE"));
  if (const auto tasks = fromEnvironment("SLURM_STEP_NUM_TASKS"))
    return divide(outer, fromEnvironment("SLURM_PROCID").value_or(-1), tasks);
  if (!task)
    throw ParseError("'auto' needs the mpirun of Open MPI or MPICH, a Slurm job array or srun; give I/K");
  return outer;
}

} // namespace aptc::rt
