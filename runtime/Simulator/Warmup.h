#pragma once

#include "Task.h"

namespace aptc::rt {

/// The time that `--warmup auto` leaves out of each of the task's runs. It comes from pilot runs with a seed of their
/// own, so it is the same in every shard, and independent of the runs that are counted.
Ticks chooseWarmup(const Task &task);

} // namespace aptc::rt
