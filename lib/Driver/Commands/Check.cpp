#include "aptc/Driver/Session.h"

namespace aptc {
namespace {

class Check final : public Command {
public:
  void declare(CommandLine &line) override { session.declare(line); }

  ExitCode run() override {
    session.options.requireInit = false;
    session.load();
    return session.finish();
  }

private:
  Session session;
};

const RegisterCommand<Check> registration({
    .name = "check",
    .summary = "Check a specification's syntax, types and guardedness",
    .examples = "aptc check examples/par.aptc\n"
                "aptc check examples/ring.aptc -D N=10 --diagnostics json",
});

} // namespace
} // namespace aptc
