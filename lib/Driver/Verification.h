#pragma once

#include "SearchGrid.h"
#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Session.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Semantics/Budget.h"
#include "aptc/Verify/Report.h"

namespace aptc {

/// What the commands that search share: their limits, the choice of a grid, sweeps, and the progress line.
class Verification {
public:
  Verification();
  ~Verification();

  /// Declares FILE and the flags that go with it.
  void declareInput(CommandLine &line);
  void declareLimits(CommandLine &line);
  void declareWholeStates(CommandLine &line, bool &wholeStates);

  /// Reads each `--set` as a list of values and ranges, and returns how many combinations they make. Returns 0 after
  /// reporting an error.
  size_t planSweep();
  /// Sets the params to one of those combinations, for the next `load`.
  verify::SweepPoint selectPoint(size_t index);

  /// Reads the specification as a simulator does, for these processes or else `init`. Returns false after reporting an
  /// error, as `prepare` does.
  bool load(const std::vector<std::string> &processes);
  /// Reads it again on the grid that suits this kind of search, makes its systems, and starts the budget.
  bool prepare(semantics::TimeDomain domain);
  /// After an error that a search has run into: whether it may be absent if `prepare` is called again.
  bool refinesAfter(const rt::RunError &error);
  void clearProgress();

  // These need `prepare`, and last until it is called again. A root is an index into the processes that were loaded, or
  // 0 for `init`.
  [[nodiscard]] const Module &specification() const;
  [[nodiscard]] semantics::Subject subject(rt::Index root = 0);
  /// The subject's model with the tick of a simulator, which runs and bounds count in.
  [[nodiscard]] const rt::Model &reportModel() const { return simulatorModel; }
  /// The tree engine on the grid of a simulator. Throws semantics::Inconclusive if it cannot be compiled.
  const rt::Program &simulator();
  /// Why the subject has no system, or null.
  [[nodiscard]] const sys::Obstacle *obstacle(rt::Index root = 0) const;
  /// The term that a root stands for; null in a system that was read from text.
  [[nodiscard]] const Term *termOf(rt::Index root = 0) const;

  Session session;
  // These need `load`.
  semantics::Survey survey;
  std::optional<SearchGrid> grid;
  std::optional<semantics::Budget> budget;

private:
  struct Compiled;

  size_t countPoints();
  Input loadAsSimulator();
  std::optional<ProcessId> findProcess(const Module &module, const std::string &name);
  [[nodiscard]] Compiled &current() const { return coarse ? *coarse : *fine; }
  void showProgress(const semantics::Progress &progress);

  int64_t maxStates = static_cast<int64_t>(semantics::Limits().states);
  std::string maxMemory;
  int64_t maxStateWords = 0;
  int64_t jobs = 0;
  std::string progressMode = "auto";
  bool progressShown = false;

  std::vector<std::pair<std::string, std::vector<std::string>>> sweep; ///< The values of each param that is set.
  FrontendOptions loadOptions;                                         ///< Those that gave `fine`.
  std::vector<ProcessId> roots;
  std::unique_ptr<Compiled> fine;   ///< On the grid of a simulator.
  std::unique_ptr<Compiled> coarse; ///< On that of the search, unless it is the same.
  rt::Model simulatorModel;
  std::optional<rt::InterruptScope> interrupts;
};

namespace diag {
#include "VerificationDiagnostics.def"
} // namespace diag

} // namespace aptc
