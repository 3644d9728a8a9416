#include "HostTuning.h"

#include "MemoryLock.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <sched.h>

namespace aptc::rt {
namespace {

double kernelSetting(const char *path, double usual) {
  FILE *file = std::fopen(path, "re");
  if (!file)
    return usual;
  char text[32];
  const bool found = std::fgets(text, sizeof text, file) != nullptr;
  std::fclose(file);
  return found ? static_cast<double>(std::strtoll(text, nullptr, 10)) : usual;
}

} // namespace

std::optional<double> realTimeLimit() {
  if (const int policy = sched_getscheduler(0) & ~SCHED_RESET_ON_FORK; policy != SCHED_FIFO && policy != SCHED_RR)
    return std::nullopt;
  const double runtime = kernelSetting("/proc/sys/kernel/sched_rt_runtime_us", 950'000);
  const double period = kernelSetting("/proc/sys/kernel/sched_rt_period_us", 1'000'000);
  return runtime > 0 && runtime < period ? std::optional(runtime / period) : std::nullopt;
}

std::vector<std::string> tuneHost(const LiveOptions &options) {
  std::vector<std::string> warnings;
  const auto refused = [&](const std::string &request, int error, const char *need) {
    warnings.push_back("cannot " + request + " (" + std::strerror(error) + "); " + need + ". Running without it");
  };

  if (options.cpu >= 0) {
    cpu_set_t processors;
    CPU_ZERO(&processors);
    CPU_SET(options.cpu, &processors);
    if (sched_setaffinity(0, sizeof processors, &processors) != 0) {
      const int error = errno;
      refused("pin the run to CPU " + std::to_string(options.cpu), error, "it must be one that this process may use");
    }
  }
  if (options.priority > 0) {
    sched_param parameters{};
    parameters.sched_priority = options.priority;
    if (sched_setscheduler(0, SCHED_FIFO, &parameters) != 0) {
      const int error = errno;
      refused("take real-time priority " + std::to_string(options.priority), error,
              "that needs CAP_SYS_NICE or a high enough 'ulimit -r'");
    }
  }
  if (options.lockMemory) {
    constexpr const char *Need = "that needs CAP_IPC_LOCK or a high enough 'ulimit -l'";
    if (const int error = lockMemoryInUse())
      refused("lock memory", error, Need);
    else if (const int later = lockFutureMemory())
      refused("lock the memory that is allocated from now on", later, Need);
  }
  return warnings;
}

} // namespace aptc::rt
