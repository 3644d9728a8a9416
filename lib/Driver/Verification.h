#pragma once

#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Session.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Verify/Budget.h"
#include "aptc/Verify/Report.h"
#include "aptc/Verify/Survey.h"

namespace aptc {

/// What the commands that search share: their limits, the choice of a grid, sweeps, and the progress line.
class Verification {
public:
  Verification();
  ~Verification();

  /// Declares FILE and the flags that go with it.
  void declareInput(CommandLine &line);
  void declareLimits(CommandLine &line);

  /// Reads each `--set` as a list of values and ranges, and returns how many combinations they make. Throws
  /// rt::ParseError.
  size_t planSweep();
  /// Sets the params to one of those combinations, for the next `load`.
  verify::SweepPoint selectPoint(size_t index);

  /// Reads the specification on the grid that suits these processes, or `init` if there are none. Returns false after
  /// reporting an error, as the next two do.
  bool load(const std::vector<std::string> &processes);
  /// Reads it again for a search in dense time, if it has times between the points of any grid. That sets `grain`.
  bool refineForDenseTime(const std::vector<std::string> &processes);
  /// Compiles what was loaded, and starts the budget.
  bool compile();

  /// The members from here on need `load`, and last until it is called again.
  [[nodiscard]] const Module &specification() const { return *module; }
  /// Whether the grid holds all of the specification's time.
  [[nodiscard]] bool isExact() const;
  /// In continuous time, a line that states the grid; and what a verdict must add if the grid is not exact.
  [[nodiscard]] std::string gridLine() const;
  [[nodiscard]] std::string gridCaveat() const;
  void clearProgress();

  // These need `compile`. A root is an index into the processes that were loaded, or 0 for `init`.
  [[nodiscard]] const rt::Program &program() const;
  [[nodiscard]] verify::Subject subject(rt::Index root = 0) const;
  /// Why the subject has no system, or null.
  [[nodiscard]] const sys::Obstacle *obstacle(rt::Index root = 0) const;
  /// The term that a root stands for.
  [[nodiscard]] const Term *termOf(rt::Index root = 0) const;

  Session session;
  bool allowsLapses = false; ///< Whether `compile` may build systems with edges that are no steps.
  verify::Survey survey;
  std::optional<verify::Budget> budget;
  std::optional<int64_t> grain; ///< If set, every time of the specification is a multiple of so many ticks.

private:
  struct Compiled;

  bool loadOnce(const std::vector<std::string> &processes);
  std::optional<ProcessId> findProcess(const std::string &name);
  void showProgress(const verify::Progress &progress);

  int64_t maxStates = static_cast<int64_t>(verify::Limits().states);
  std::string maxMemory;
  int64_t maxStateWords = 0;
  int64_t jobs = 0;
  std::string progressMode = "auto";
  bool progressShown = false;

  std::vector<std::pair<std::string, std::vector<std::string>>> sweep; ///< The values of each param that is set.
  std::unique_ptr<Module> module;
  std::vector<ProcessId> roots;
  std::unique_ptr<Compiled> compiled;
  std::optional<rt::InterruptScope> interrupts;
};

namespace diag {
#include "VerificationDiagnostics.def"
} // namespace diag

} // namespace aptc
