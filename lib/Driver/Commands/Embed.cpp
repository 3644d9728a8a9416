#include "aptc/Driver/Session.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Embeddings.h"
#include "aptc/Passes/Passes.h"

namespace aptc {
namespace {

class Embed final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    line.option("--into", target, "THEORY",
                "absolute: absolute timing on the same scale; continuous: continuous absolute timing")
        .oneOf({"absolute", "continuous"})
        .required();
    line.option("--grid", grid, "N", "From discrete into continuous time: declare the resolution 1/N").atLeast(1);
    line.option("-o,--output", output, "OUT", "Write to this file instead of stdout");
  }

  ExitCode run() override {
    session.options.requireInit = false;
    const std::unique_ptr<Module> module = session.load();
    if (!module || !passes.runChecks(*module, session.diagnostics))
      return session.finish();
    if (grid && (target != "continuous" || !module->timing.discrete))
      return fail(ExitCode::BadCommandLine, "--grid applies only to embedding discrete time with --into continuous");
    // Lowering theta can hide the actions that guarded a call, and then the result would not compile.
    if (embed(*module) && passes.runChecks(*module, session.diagnostics))
      session.write(output, printModule(*module));
    return session.finish();
  }

private:
  /// Takes as many of the two steps as the specification's theory needs.
  bool embed(Module &module) {
    Diagnostics &diagnostics = session.diagnostics;
    if (module.timing.relative && !passes.run(*findPass("embed-absolute"), module, diagnostics))
      return false;
    if (target != "continuous" || !module.timing.discrete)
      return true;
    if (!grid)
      return passes.run(*findPass("embed-continuous"), module, diagnostics);
    embedContinuousOnGrid(module, diagnostics, *grid);
    return !diagnostics.hasErrors();
  }

  Session session;
  PassManager passes;
  std::string target;
  std::optional<int64_t> grid;
  std::string output;
};

const RegisterCommand<Embed> embedEntry({
    .name = "embed",
    .summary = "Translate a specification into a more general theory of time",
    .examples = "aptc embed examples/abp.aptc --into absolute\n"
                "aptc embed examples/abp.aptc --into continuous --grid 4 -o abp_continuous.aptc",
});

} // namespace
} // namespace aptc
