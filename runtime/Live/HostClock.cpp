#include "HostTuning.h"
#include "aptc/Runtime/Clock.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Program.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <poll.h>
#include <sys/timerfd.h>
#include <unistd.h>
#include <utility>

namespace aptc::rt {
namespace {

constexpr Nanoseconds Second = 1'000'000'000;
constexpr Nanoseconds LeastMargin = 5'000;
constexpr Nanoseconds GreatestMargin = 2'000'000;
/// A wait may always spin this long, and otherwise for a sixth of its length.
constexpr Nanoseconds SpinAllowance = 100'000;
/// Closer to the deadline than this, one more system call would make the step late.
constexpr Nanoseconds LastLook = 2'000;

/// How far a thread may get ahead of its share of the processor before it stops spinning.
constexpr double SpinCredit = 200'000;
/// The part of the kernel's limit that the run uses. The rest is for interrupts and other real-time threads.
constexpr double ShareOfLimit = 0.9;

Nanoseconds readClock(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return time.tv_sec * Second + time.tv_nsec;
}

bool isReadable(int descriptor) {
  pollfd watched{descriptor, POLLIN, 0};
  return descriptor >= 0 && poll(&watched, 1, 0) > 0;
}

[[noreturn]] void failTimer() {
  throw RunError("", std::string("cannot use the host's timer: ") + std::strerror(errno));
}

} // namespace

Nanoseconds SpinMargin::before(Nanoseconds wait) const {
  return std::min(estimate, std::max(SpinAllowance, wait / 6));
}

void SpinMargin::observe(Nanoseconds overslept) {
  // A rise is undone by some 30 falls, so the estimate settles where about one sleep in 30 outlasts it.
  estimate += overslept > estimate ? estimate / 8 : -estimate / 256;
  estimate = std::clamp(estimate, LeastMargin, GreatestMargin);
}

SpinBudget::Verdict SpinBudget::judge(Nanoseconds now, Nanoseconds used) {
  // A long burst of steps is not paid back in full: resting would only make the run late again.
  if (lastNow)
    excess = std::clamp(excess + static_cast<double>(used - lastUsed) - share * static_cast<double>(now - *lastNow),
                        0.0, 10 * SpinCredit);
  lastNow = now;
  lastUsed = used;
  return excess <= SpinCredit ? Verdict::MaySpin : excess <= 2 * SpinCredit ? Verdict::MustSleep : Verdict::MustRest;
}

// Unlike the time-outs of poll and nanosleep, a timer descriptor gets no slack from the kernel.
HostClock::HostClock(bool sleepOnly) : sleepOnly(sleepOnly), timer(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC)) {
  if (timer < 0)
    failTimer();
}

HostClock::~HostClock() {
  close(timer);
}

Nanoseconds HostClock::now() {
  return readClock(CLOCK_MONOTONIC);
}

Wake HostClock::waitUntil(Nanoseconds deadline, int descriptor) {
  if (interrupted())
    return Wake::Interrupted;
  if (!std::exchange(hasWaited, true))
    if (const std::optional<double> limit = realTimeLimit())
      budget.emplace(*limit * ShareOfLimit);
  const Nanoseconds begin = now();
  if (begin >= deadline)
    return isReadable(descriptor) ? Wake::Readable : Wake::Deadline;
  using enum SpinBudget::Verdict;
  const SpinBudget::Verdict verdict = budget ? budget->judge(begin, readClock(CLOCK_THREAD_CPUTIME_ID)) : MaySpin;
  if (verdict == MustRest)
    return sleepUntil(std::max(deadline, begin + SpinBudget::Rest), descriptor);
  if (sleepOnly || verdict == MustSleep || deadline == Never)
    return sleepUntil(deadline, descriptor);

  if (const Nanoseconds alarm = deadline - margin.before(deadline - begin); alarm > begin) {
    if (const Wake wake = sleepUntil(alarm, descriptor); wake != Wake::Deadline)
      return wake;
    margin.observe(now() - alarm);
  }
  for (Nanoseconds time = now(); time < deadline; time = now()) {
    if (deadline - time > LastLook && isReadable(descriptor))
      return Wake::Readable;
  }
  return Wake::Deadline;
}

Wake HostClock::sleepUntil(Nanoseconds alarm, int descriptor) {
  itimerspec setting{};
  if (alarm != Never)
    setting.it_value = {static_cast<time_t>(alarm / Second), static_cast<long>(alarm % Second)};
  if (timerfd_settime(timer, TFD_TIMER_ABSTIME, &setting, nullptr) != 0)
    failTimer();

  // Signals are let through only inside ppoll, so that none falls between the test and the sleep.
  sigset_t all;
  sigset_t usual;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &usual);
  pollfd watched[] = {{timer, POLLIN, 0}, {descriptor, POLLIN, 0}};
  int ready = 0;
  while (ready <= 0 && !interrupted())
    ready = ppoll(watched, 2, nullptr, &usual);
  pthread_sigmask(SIG_SETMASK, &usual, nullptr);

  if (ready <= 0)
    return Wake::Interrupted;
  return watched[1].revents != 0 ? Wake::Readable : Wake::Deadline;
}

} // namespace aptc::rt
