#include "aptc/Driver/Session.h"
#include "aptc/Linear/LinearForm.h"
#include "aptc/Passes/Passes.h"

#include <condition_variable>
#include <ctime>
#include <mutex>
#include <thread>

namespace aptc {
namespace {

APTC_WARNING(PartlyChecked, "types and guardedness are right, but {} s were too few to tell whether the specification "
                            "can be compiled; raise --max-seconds, or run 'aptc build'")

/// Calls `expire` on another thread if the process has used this much processor time before the watchdog is destroyed.
class Watchdog {
public:
  Watchdog(int64_t seconds, std::function<void()> expire)
      : thread([this, seconds, expire = std::move(expire)] {
          std::unique_lock lock(mutex);
          while (!wakeUp.wait_for(lock, std::chrono::milliseconds(50), [this] { return isCancelled; }))
            if (std::clock() / CLOCKS_PER_SEC >= seconds)
              return expire();
        }) {}
  Watchdog(const Watchdog &) = delete;
  Watchdog &operator=(const Watchdog &) = delete;

  ~Watchdog() {
    {
      const std::lock_guard lock(mutex);
      isCancelled = true;
    }
    wakeUp.notify_one();
    thread.join();
  }

private:
  std::mutex mutex;
  std::condition_variable wakeUp;
  bool isCancelled = false;
  std::thread thread;
};

class Check final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    line.flag("--library", isLibrary, "Accept a file that has no init, such as one that is only imported");
    line.option("--max-seconds", maxSeconds, "N", "Stop trying to linearise after this much processor time (default 5)")
        .atLeast(0);
  }

  ExitCode run() override {
    session.options.requireInit = !isLibrary;
    const Input input = session.loadInput();
    if (input && !input.system && PassManager().runStandardPipeline(*input.module, session.diagnostics) &&
        input.module->init)
      tryToLinearize(*input.module);
    return session.finish();
  }

private:
  /// Linearisation finds what cannot be compiled, such as a nonlinear integral, but its cost has no bound in the size
  /// of the source, and an editor waits for this command.
  void tryToLinearize(Module &module) {
    session.diagnostics.flush();
    Diagnostics found(session.sources);
    {
      const Watchdog watchdog(maxSeconds, [&] {
        session.diagnostics.report(PartlyChecked, {}, maxSeconds);
        std::_Exit(static_cast<int>(session.finish()));
      });
      linear::linearize(module, {}, found);
    }
    for (Diagnostic &diagnostic : found.drain())
      session.diagnostics.add(std::move(diagnostic));
  }

  Session session;
  bool isLibrary = false;
  int64_t maxSeconds = 5;
};

const RegisterCommand<Check> checkEntry({
    .name = "check",
    .summary = "Check a specification's syntax, types and guardedness, and that it can be compiled",
    .examples = "aptc check examples/par.aptc\n"
                "aptc check examples/ring.aptc -D N=10 --diagnostics json",
});

} // namespace
} // namespace aptc
