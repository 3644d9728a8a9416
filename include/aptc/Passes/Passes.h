#pragma once

#include "aptc/IR/Module.h"

#include <chrono>
#include <span>
#include <string_view>

namespace aptc {

class Diagnostics;

/// A check or a rewrite of a whole module. It has failed if it reports an error.
struct Pass {
  std::string_view name;
  std::string_view summary;
  void (*run)(Module &, Diagnostics &);
};

std::span<const Pass> allPasses();
/// Null if no pass has that name.
const Pass *findPass(std::string_view name);

/// The wall-clock time of each stage of a compilation, for --time-passes.
class Timings {
public:
  /// Charges its own lifetime to a stage: `auto timer = timings.measure("parse");`.
  class Timer {
  public:
    Timer(Timings &timings, std::string stage) : timings(timings), stage(std::move(stage)) {}
    Timer(const Timer &) = delete;
    Timer &operator=(const Timer &) = delete;
    ~Timer() { timings.add(stage, std::chrono::steady_clock::now() - start); }

  private:
    Timings &timings;
    std::string stage;
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  };

  [[nodiscard]] Timer measure(std::string stage) { return {*this, std::move(stage)}; }
  /// Times of one stage add up.
  void add(std::string_view stage, std::chrono::duration<double> time);
  /// A table, in the order in which the stages first finished.
  [[nodiscard]] std::string report() const;

private:
  std::vector<std::pair<std::string, double>> seconds;
};

struct PassOptions {
  std::vector<std::string> printAfter; ///< --print-after
  bool printAfterAll = false;          ///< --print-after-all
  bool timePasses = false;             ///< --time-passes
  bool verifies = true; ///< May be turned off where no code is made from the module and every millisecond counts.
};

/// Runs passes, and verifies the module after each. Dumps and timings go to stderr.
class PassManager {
public:
  explicit PassManager(PassOptions options = {}) : options(std::move(options)) {}

  /// False if the pass reported an error or left the module ill-formed.
  [[nodiscard]] bool run(const Pass &pass, Module &module, Diagnostics &diagnostics);
  /// The passes that only check: `guardedness` and `unbound-sums`. Both run, so that all errors are reported.
  [[nodiscard]] bool runChecks(Module &module, Diagnostics &diagnostics);
  /// The checks, `pitfalls` and the two that lower. Afterwards no term that init or an equation reaches is a Theta, an
  /// Unless, a Let or an Each, and the user's equations keep their numbers.
  [[nodiscard]] bool runStandardPipeline(Module &module, Diagnostics &diagnostics);

  /// For stages outside this library, which have their own representation: whether to dump after `stage`, and the dump
  /// under its usual heading.
  [[nodiscard]] bool printsAfter(std::string_view stage) const;
  static void printDump(std::string_view stage, std::string_view text);
  /// Prints the table of timings if --time-passes asked for it. Call it once, after the last stage.
  void reportTimings() const;

  Timings timings;

private:
  PassOptions options;
};

// The passes, one to a file.

/// `guardedness`: every recursive call comes after a visible action or a delay that may be positive.
void checkGuardedness(Module &module, Diagnostics &diagnostics);
/// `unbound-sums`: something fixes the variable of every sum over an infinite type.
void checkUnboundSums(Module &module, Diagnostics &diagnostics);
/// `pitfalls`: only warns. It must see the terms as the user wrote them.
void warnOfPitfalls(Module &module, Diagnostics &diagnostics);
/// `lower-shorthand`: replaces `let` and `each` by calls of new equations, or writes them out.
void lowerShorthand(Module &module, Diagnostics &diagnostics);
/// `lower-theta`: replaces theta and `<|` by choice and hiding.
void lowerTheta(Module &module, Diagnostics &diagnostics);
/// `embed-absolute`: relative timing into absolute timing, on either scale.
void embedAbsolute(Module &module, Diagnostics &diagnostics);
/// `embed-continuous`: discrete absolute timing into continuous absolute timing.
void embedContinuous(Module &module, Diagnostics &diagnostics);

} // namespace aptc
