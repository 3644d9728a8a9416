#include "Diagnostics.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"
#include "aptc/Passes/Passes.h"

#include <algorithm>
#include <array>

namespace aptc {

std::span<const Pass> allPasses() {
  static constexpr std::array<Pass, 7> passes{{
      {"guardedness", "Refuse recursion that no visible action or delay guards", checkGuardedness},
      {"unbound-sums", "Refuse sums over infinite types whose variable nothing fixes", checkUnboundSums},
      {"pitfalls", "Warn of legal specifications that seldom mean what was wanted", warnOfPitfalls},
      {"lower-shorthand", "Replace let and each by calls, or write them out", lowerShorthand},
      {"lower-theta", "Replace theta and <| by choice and hiding", lowerTheta},
      {"embed-absolute", "Embed relative timing into absolute timing", embedAbsolute},
      {"embed-continuous", "Embed discrete absolute timing into continuous absolute timing", embedContinuous},
  }};
  return passes;
}

const Pass *findPass(std::string_view name) {
  const std::span<const Pass> passes = allPasses();
  const auto found = std::ranges::find(passes, name, &Pass::name);
  return found == passes.end() ? nullptr : &*found;
}

void Timings::add(std::string_view stage, std::chrono::duration<double> time) {
  const auto found = std::ranges::find_if(seconds, [&](const auto &entry) { return entry.first == stage; });
  if (found == seconds.end())
    seconds.emplace_back(stage, time.count());
  else
    found->second += time.count();
}

std::string Timings::report() const {
  double total = 0;
  for (const auto &entry : seconds)
    total += entry.second;
  std::string table = fmt::format("{:<20} {:>10} {:>6}\n", "stage", "ms", "share");
  auto row = [&](std::string_view stage, double time) {
    table += fmt::format("{:<20} {:>10.3f} {:>5.1f}%\n", stage, time * 1000, total > 0 ? 100 * time / total : 0);
  };
  for (const auto &[stage, time] : seconds)
    row(stage, time);
  row("total", total);
  return table;
}

bool PassManager::run(const Pass &pass, Module &module, Diagnostics &diagnostics) {
  const size_t errorsBefore = diagnostics.errorCount();
  {
    const auto timer = timings.measure(std::string(pass.name));
    pass.run(module, diagnostics);
  }
  if (options.verifies && diagnostics.errorCount() == errorsBefore) {
    const auto timer = timings.measure("verify");
    for (const std::string &fault : verifyModule(module))
      diagnostics.report(diag::PassBrokeModule, {}, pass.name, fault);
  }
  if (diagnostics.errorCount() != errorsBefore)
    return false;
  if (printsAfter(pass.name))
    printDump(pass.name, printModule(module));
  return true;
}

bool PassManager::runChecks(Module &module, Diagnostics &diagnostics) {
  const bool guarded = run(*findPass("guardedness"), module, diagnostics);
  const bool bound = run(*findPass("unbound-sums"), module, diagnostics);
  return guarded && bound;
}

bool PassManager::runStandardPipeline(Module &module, Diagnostics &diagnostics) {
  return runChecks(module, diagnostics) && run(*findPass("pitfalls"), module, diagnostics) &&
         run(*findPass("lower-shorthand"), module, diagnostics) && run(*findPass("lower-theta"), module, diagnostics);
}

bool PassManager::printsAfter(std::string_view stage) const {
  return options.printAfterAll || std::ranges::count(options.printAfter, stage) > 0;
}

void PassManager::printDump(std::string_view stage, std::string_view text) {
  fmt::print(stderr, "// ----- after {} -----\n{}", stage, text);
}

void PassManager::reportTimings() const {
  if (options.timePasses)
    fmt::print(stderr, "{}", timings.report());
}

} // namespace aptc
