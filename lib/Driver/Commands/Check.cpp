#include "aptc/Driver/Session.h"
#include "aptc/Linear/LinearForm.h"
#include "aptc/Passes/Passes.h"

namespace aptc {
namespace {

class Check final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    line.flag("--library", isLibrary, "Accept a file that has no init, such as one that is only imported");
  }

  ExitCode run() override {
    session.options.requireInit = !isLibrary;
    const std::unique_ptr<Module> module = session.load();
    if (module && PassManager().runStandardPipeline(*module, session.diagnostics) && module->init)
      linear::linearize(*module, {}, session.diagnostics);
    return session.finish();
  }

private:
  Session session;
  bool isLibrary = false;
};

const RegisterCommand<Check> registration({
    .name = "check",
    .summary = "Check a specification's syntax, types and guardedness, and that it can be compiled",
    .examples = "aptc check examples/par.aptc\n"
                "aptc check examples/ring.aptc -D N=10 --diagnostics json",
});

} // namespace
} // namespace aptc
