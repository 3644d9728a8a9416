#pragma once

#include <cstdint>
#include <string>

/// How much of the host this process may use. Containers and batch systems set such limits on a control group, of
/// version 1 or 2, and each group above the process's own limits it too. Tests give a `root` folder that stands for
/// `/`.
namespace aptc::rt {

/// The processors that the process may run on, or its quota of processor time rounded up if that is less. At least 1.
unsigned usableCores(const std::string &root = "");

/// The bytes that the process can still allocate before the host swaps or a control group reaches its limit.
uint64_t usableMemory(const std::string &root = "");

} // namespace aptc::rt
