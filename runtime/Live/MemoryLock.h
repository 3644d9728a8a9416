#pragma once

/// Keeps a run's memory from being paged out. Each function returns 0, or the code of the error.
namespace aptc::rt {

/// Locks what the run can touch, or nothing. That leaves out the compiler's libraries under `aptc run`, and the part of
/// each thread's stack that is only reserved.
int lockMemoryInUse();

/// Locks all later allocations, unless the limit on locked memory is so low that they might fail for it.
int lockFutureMemory();

} // namespace aptc::rt
