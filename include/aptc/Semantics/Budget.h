#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>

namespace aptc::semantics {

/// Ends an analysis without a verdict. The message gives the reason.
struct Inconclusive : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Runs `work`. If a limit or the host's memory ends it early, returns the reason.
std::optional<std::string> reasonToGiveUp(const std::function<void()> &work);

/// State numbers have 32 bits, and a comparison holds two state spaces.
inline constexpr uint64_t MostStates = 2'000'000'000;

struct Limits {
  uint64_t states = 20'000'000;
  uint64_t memory = 0; ///< Bytes beyond what the process holds at the start; 0 for half of what is available.
  unsigned jobs = 0;   ///< Threads; 0 for one for each core that the process may use.
  /// Of one state, unpacked; 0 to go by the model. A stack or a swarm of processes that grows without end makes each
  /// state slower than the last, so it would take hours to reach the other limits.
  uint64_t stateWords = 0;
};

struct Progress {
  uint64_t states = 0;
  uint64_t transitions = 0;
  uint64_t pending = 0; ///< States found but not yet expanded.
  uint64_t depth = 0;
  uint64_t blocks = 0;          ///< Classes so far while a partition is refined, and otherwise 0.
  std::optional<double> solved; ///< While equations are solved: the share of the present pass that is done.
};

/// Holds an analysis to its limits. The checks throw Inconclusive, also after Ctrl-C, and any thread may call them.
class Budget {
public:
  explicit Budget(const Limits &limits);

  /// Checks that this many more bytes fit.
  void admit(uint64_t bytes);
  /// Checks the memory in use unless that was done a moment ago. Costs one reading of the clock.
  void poll();
  /// As poll, on one call in many: for loops whose turns take nanoseconds. For one thread only.
  void pollRarely() {
    if (++turns % 4096 == 0)
      poll();
  }
  /// Calls `onProgress` a few times a second. For one thread only.
  void report(const Progress &progress);

  [[nodiscard]] const Limits &limits() const { return resolved; }
  /// The most memory that a check has seen in use, beyond what the process held at the start.
  [[nodiscard]] uint64_t peakBytes() const { return peak; }

  std::function<void(const Progress &)> onProgress;

private:
  Limits resolved;
  uint64_t baseline;
  std::atomic<uint64_t> peak = 0;
  std::atomic<int64_t> nextPoll = 0;
  int64_t nextReport;
  uint32_t turns = 0;
};

/// A positive number of bytes from `512M`, `4G`, `1.5GiB` or a bare number.
std::optional<uint64_t> parseBytes(const std::string &text);
std::string spellBytes(uint64_t bytes);

} // namespace aptc::semantics
