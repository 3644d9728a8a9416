#include "aptc/Algebra/Normalize.h"
#include "aptc/Driver/Session.h"
#include "aptc/Passes/Passes.h"

#include <algorithm>

namespace aptc {
namespace {

class Normalize final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    session.declareSettings(line);
    session.options.fixParams = false;
    line.flag("--fix-params", session.options.fixParams,
              "Replace each param by its value, instead of keeping it symbolic");
    line.option("--process", process, "NAME", "Normalize this parameterless process instead of init");
    line.flag("--explain", options.explain, "Print the derivation first, each rewrite with the name of its axiom");
    line.flag("--latex", options.latex, "Print LaTeX in the paper's notation");
    line.option(
            "--max-size", options.maxSize, "N",
            fmt::format("Give up past this many operators, intermediate terms included (default {})", options.maxSize))
        .atLeast(1);
    line.option("-o,--output", output, "OUT", "Write to this file instead of stdout");
  }

  ExitCode run() override {
    session.options.requireInit = process.empty();
    const std::unique_ptr<Module> module = session.load();
    if (!module || !PassManager().runChecks(*module, session.diagnostics))
      return session.finish();
    if (!process.empty()) {
      const auto found = std::ranges::find(module->processes, process, &Process::name);
      if (found == module->processes.end() || !found->parameters.empty())
        return fail(ExitCode::BadCommandLine, fmt::format("there is no process '{}' without parameters", process));
      const auto id = static_cast<ProcessId>(found - module->processes.begin());
      module->init = module->addTerm({.kind = TermKind::Call, .loc = found->loc, .target = id});
    }
    if (const std::optional<std::string> text = normalize(*module, options, session.diagnostics))
      session.write(output, *text);
    return session.finish();
  }

private:
  Session session;
  NormalizeOptions options;
  std::string process;
  std::string output;
};

const RegisterCommand<Normalize> normalizeEntry({
    .name = "normalize",
    .summary = "Rewrite a specification to a basic term, or to linear equations where it recurses",
    .examples = "aptc normalize examples/abp.aptc\n"
                "echo 'timing discrete relative; act a, b; init (a + delay(1, b)) . a;' | aptc normalize - --explain",
});

} // namespace
} // namespace aptc
