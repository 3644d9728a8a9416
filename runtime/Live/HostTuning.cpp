#include "HostTuning.h"

#include <cerrno>
#include <cstring>
#include <sched.h>
#include <sys/mman.h>

namespace aptc::rt {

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
  if (options.lockMemory && mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
    const int error = errno;
    refused("lock memory", error, "that needs CAP_IPC_LOCK or a high enough 'ulimit -l'");
  }
  return warnings;
}

} // namespace aptc::rt
