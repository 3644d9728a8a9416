#include "aptc/Driver/Opt.h"

#include "LoopPlanner.h"
#include "aptc/Driver/Session.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Passes.h"
#include "aptc/Symbolic/Refusal.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Text.h"

namespace aptc {
namespace diag {
APTC_USAGE(PassOfOtherStage, "the pass '{}' runs on {}")
APTC_LIMIT(PassDoesNotApply, "the pass '{}' does not apply, because {}")
} // namespace diag

namespace {

class Opt final : public Command {
public:
  void declare(CommandLine &line) override {
    std::vector<std::string> known;
    for (const Pass &pass : allPasses())
      known.emplace_back(pass.name);
    for (const sys::Pass &pass : sys::allPasses())
      known.emplace_back(pass.name);
    session.declare(line);
    line.option("-p,--pass", names, "NAME", "Run this pass; repeat the flag for several").oneOf(known);
    line.option("-o,--output", output, "OUT", "Write to this file instead of stdout");
    line.option("--print-after", options.printAfter, "PASS", "Print the IR on stderr after this pass").oneOf(known);
    line.flag("--print-after-all", options.printAfterAll, "Print it after every pass");
    line.flag("--time-passes", options.timePasses, "Print how long each pass took");
  }

  ExitCode run() override {
    const std::optional<FileId> file = session.read();
    if (!file)
      return session.finish();
    const bool isSystem = sys::looksLikeSystem(session.sources.text(*file));
    for (const std::string &name : names) {
      if ((sys::findPass(name) != nullptr) == isSystem)
        continue;
      session.diagnostics.report(diag::PassOfOtherStage, {}, name,
                                 isSystem ? "a specification" : "a system, which 'aptc dump --stage system' prints");
      return session.finish();
    }
    PassManager passes(options);
    if (const std::optional<std::string> text = isSystem ? onSystem(*file, passes) : onSpecification(passes)) {
      passes.reportTimings();
      session.write(output, *text);
    }
    return session.finish();
  }

private:
  std::optional<std::string> onSpecification(PassManager &passes) {
    session.options.requireInit = false;
    const std::unique_ptr<Module> module = session.load();
    if (!module)
      return std::nullopt;
    for (const std::string &name : names)
      if (!passes.run(*findPass(name), *module, session.diagnostics))
        return std::nullopt;
    return printModule(*module);
  }

  std::optional<std::string> onSystem(FileId file, PassManager &passes) {
    Module module;
    Expressions expressions(module);
    std::optional<sys::System> system = sys::parseSystem(file, session.sources, expressions, session.diagnostics);
    if (!system)
      return std::nullopt;
    for (const std::string &name : names) {
      try {
        runSystemPass(name, *system, passes, session.sources);
      } catch (const sys::Obstacle &obstacle) {
        session.diagnostics.report(diag::PassDoesNotApply, obstacle.loc, name, obstacle.cause);
        return std::nullopt;
      } catch (const Refusal &refusal) {
        session.diagnostics.report(diag::PassDoesNotApply, refusal.loc, name, "it would take too much work");
        return std::nullopt;
      }
    }
    return sys::print(*system, session.sources);
  }

  Session session;
  PassOptions options;
  std::vector<std::string> names;
  std::string output;
};

} // namespace

std::unique_ptr<Command> makeOptCommand() {
  return std::make_unique<Opt>();
}

} // namespace aptc
