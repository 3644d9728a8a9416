#include "aptc/Driver/Session.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Passes.h"

namespace aptc {
namespace {

class Opt final : public Command {
public:
  void declare(CommandLine &line) override {
    std::vector<std::string> known;
    for (const Pass &pass : allPasses())
      known.emplace_back(pass.name);
    session.declare(line);
    line.option("-p,--pass", names, "NAME", "Run this pass; repeat the flag for several").oneOf(known);
    line.option("-o,--output", output, "OUT", "Write to this file instead of stdout");
    line.option("--print-after", options.printAfter, "PASS", "Print the IR on stderr after this pass").oneOf(known);
    line.flag("--print-after-all", options.printAfterAll, "Print it after every pass");
    line.flag("--time-passes", options.timePasses, "Print how long each pass took");
  }

  ExitCode run() override {
    session.options.requireInit = false;
    const std::unique_ptr<Module> module = session.load();
    if (!module)
      return session.finish();
    PassManager passes(options);
    for (const std::string &name : names)
      if (!passes.run(*findPass(name), *module, session.diagnostics))
        return session.finish();
    passes.reportTimings();
    session.write(output, printModule(*module));
    return session.finish();
  }

private:
  Session session;
  PassOptions options;
  std::vector<std::string> names;
  std::string output;
};

} // namespace
} // namespace aptc

int main(int argc, char **argv) {
  aptc::Opt command;
  return aptc::runTool({.name = "aptc-opt",
                        .summary = "Run named passes over textual IR, and print the result",
                        .examples = "aptc-opt examples/par.aptc --pass guardedness --pass lower-theta"},
                       command, argc, argv);
}
