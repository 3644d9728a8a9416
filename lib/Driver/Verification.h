#pragma once

#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Session.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Verify/Budget.h"
#include "aptc/Verify/Survey.h"

namespace aptc {

/// What `explore` and `equiv` share: their limits, the choice of a grid, and the progress line.
class Verification {
public:
  ~Verification() { clearProgress(); }

  /// Declares FILE and the flags that go with it.
  void declareInput(CommandLine &line);
  void declareLimits(CommandLine &line);

  /// Reads the specification on the grid that suits these processes, or `init` if there are none. Returns false after
  /// reporting an error.
  bool load(const std::vector<std::string> &processes);
  /// Compiles what was loaded, and starts the budget. Returns false after reporting an error.
  bool compile();

  /// In continuous time, a line that states the grid; and what a verdict must add if the grid is not exact.
  [[nodiscard]] std::string gridLine() const;
  [[nodiscard]] std::string gridCaveat() const;
  void clearProgress();

  [[nodiscard]] const rt::Program &program() const { return loaded->program(); }

  Session session;
  verify::Survey survey;
  std::optional<verify::Budget> budget;

private:
  bool loadOnce(const std::vector<std::string> &processes);
  std::optional<ProcessId> findProcess(const std::string &name);
  [[nodiscard]] bool gridIsExact() const;
  void showProgress(const verify::Progress &progress);

  int64_t maxStates = static_cast<int64_t>(verify::Limits().states);
  std::string maxMemory;
  int64_t maxStateWords = 0;
  int64_t jobs = 0;
  std::string progressMode = "auto";
  bool progressShown = false;

  std::unique_ptr<Module> module;
  std::vector<ProcessId> roots;
  std::unique_ptr<LoadedProgram> loaded;
  std::optional<rt::InterruptScope> interrupts;
};

namespace diag {
#include "VerificationDiagnostics.def"
} // namespace diag

} // namespace aptc
