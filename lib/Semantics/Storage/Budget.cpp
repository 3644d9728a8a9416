#include "aptc/Semantics/Budget.h"

#include "aptc/Runtime/HostLimits.h"
#include "aptc/Runtime/Interrupt.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <chrono>
#include <fstream>

#include <unistd.h>

namespace aptc::semantics {
namespace {

constexpr int64_t PollMilliseconds = 2;
constexpr int64_t ReportMilliseconds = 250;

int64_t milliseconds() {
  using namespace std::chrono;
  return duration_cast<std::chrono::milliseconds>(steady_clock::now().time_since_epoch()).count();
}

uint64_t pageBytes() {
  return static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
}

/// Resident memory that no file backs.
uint64_t privateBytes() {
  uint64_t mapped = 0;
  uint64_t resident = 0;
  uint64_t shared = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident >> shared;
  return (resident - shared) * pageBytes();
}

} // namespace

std::optional<std::string> reasonToGiveUp(const std::function<void()> &work) {
  try {
    work();
    return std::nullopt;
  } catch (const Inconclusive &limit) {
    return limit.what();
  } catch (const std::bad_alloc &) {
    return "the host has no more memory to give";
  }
}

Budget::Budget(const Limits &limits)
    : resolved(limits), baseline(privateBytes()), nextReport(milliseconds() + ReportMilliseconds) {
  resolved.states = std::min(resolved.states, MostStates);
  if (resolved.memory == 0)
    resolved.memory = rt::usableMemory() / 2;
  if (resolved.jobs == 0)
    resolved.jobs = rt::usableCores();
}

void Budget::admit(uint64_t bytes) {
  if (rt::interrupted())
    throw Inconclusive("interrupted");
  const uint64_t used = std::max(privateBytes(), baseline) - baseline;
  for (uint64_t seen = peak; seen < used && !peak.compare_exchange_weak(seen, used);) {
  }
  if (used + bytes > resolved.memory)
    throw Inconclusive(
        fmt::format("more than {} of memory is needed; raise --max-memory", spellBytes(resolved.memory)));
}

void Budget::poll() {
  const int64_t now = milliseconds();
  if (now < nextPoll.load(std::memory_order_relaxed))
    return;
  admit(0);
  nextPoll.store(now + PollMilliseconds, std::memory_order_relaxed);
}

void Budget::report(const Progress &progress) {
  if (!onProgress || milliseconds() < nextReport)
    return;
  nextReport = milliseconds() + ReportMilliseconds;
  onProgress(progress);
}

std::optional<uint64_t> parseBytes(const std::string &text) {
  double amount = 0;
  const char *const end = text.data() + text.size();
  const auto [rest, error] = std::from_chars(text.data(), end, amount, std::chars_format::fixed);
  if (error != std::errc())
    return std::nullopt;
  std::string unit(rest, end);
  std::ranges::transform(unit, unit.begin(), [](unsigned char letter) { return std::toupper(letter); });
  bool known = unit.empty() || unit == "B";
  double scale = 1;
  for (const std::string prefix : {"K", "M", "G", "T"}) {
    scale *= 1024;
    if (unit == prefix || unit == prefix + "B" || unit == prefix + "IB") {
      known = true;
      amount *= scale;
    }
  }
  if (known && amount >= 1 && amount < 0x1p63)
    return static_cast<uint64_t>(amount);
  return std::nullopt;
}

std::string spellBytes(uint64_t bytes) {
  auto amount = static_cast<double>(bytes);
  const char *unit = "bytes";
  for (const char *larger : {"KiB", "MiB", "GiB", "TiB"}) {
    if (amount < 1024)
      break;
    amount /= 1024;
    unit = larger;
  }
  return fmt::format("{:.4g} {}", amount, unit);
}

} // namespace aptc::semantics
