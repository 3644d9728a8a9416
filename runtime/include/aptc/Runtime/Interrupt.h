#pragma once

#include <array>
#include <csignal>

namespace aptc::rt {

/// While one exists, SIGINT, SIGTERM and SIGHUP ask for a clean stop and make blocking calls return EINTR, and a closed
/// pipe or a file size limit is a failed write. A request that is repeated a second or more later kills the process.
class InterruptScope {
public:
  InterruptScope();
  ~InterruptScope();
  InterruptScope(const InterruptScope &) = delete;
  InterruptScope &operator=(const InterruptScope &) = delete;

private:
  std::array<struct sigaction, 5> previous{};
};

/// Whether a stop has been asked for. Any thread may call it.
bool interrupted();

} // namespace aptc::rt
