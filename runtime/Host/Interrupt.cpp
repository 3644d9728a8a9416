#include "aptc/Runtime/Interrupt.h"

#include <atomic>
#include <cstdint>
#include <ctime>

namespace aptc::rt {
namespace {

constexpr std::array<int, 5> Signals = {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXFSZ};

/// On the monotonic clock, in milliseconds; 0 until a stop is asked for.
std::atomic<int64_t> firstRequest = 0;

/// Launchers such as `timeout` send one request twice, so only a later repeat means that the user is waiting.
void requestStop(int signal) {
  timespec clock{};
  ::clock_gettime(CLOCK_MONOTONIC, &clock);
  const int64_t now = clock.tv_sec * 1000 + clock.tv_nsec / 1'000'000 + 1;
  int64_t first = 0;
  if (!firstRequest.compare_exchange_strong(first, now) && now - first >= 1000) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

} // namespace

InterruptScope::InterruptScope() {
  firstRequest = 0;
  for (size_t i = 0; i < Signals.size(); ++i) {
    const int signal = Signals[i];
    ::sigaction(signal, nullptr, &previous[i]);
    if (signal == SIGHUP && previous[i].sa_handler == SIG_IGN)
      continue; // Started by nohup.
    struct sigaction action{};
    action.sa_handler = signal == SIGPIPE || signal == SIGXFSZ ? SIG_IGN : requestStop;
    ::sigaction(signal, &action, nullptr);
  }
}

InterruptScope::~InterruptScope() {
  for (size_t i = 0; i < Signals.size(); ++i)
    ::sigaction(Signals[i], &previous[i], nullptr);
}

bool interrupted() {
  return firstRequest.load(std::memory_order_relaxed) != 0;
}

} // namespace aptc::rt
