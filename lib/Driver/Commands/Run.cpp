#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Session.h"
#include "aptc/Runtime/Simulator.h"
#include "aptc/Runtime/Values.h"

namespace aptc {
namespace {

class Run final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    flags.declare(line);
    line.passThrough(arguments);
  }

  ExitCode run() override {
    const std::unique_ptr<Module> module = session.load();
    const CompileOptions options = flags.options();
    const std::unique_ptr<LoadedProgram> loaded = module ? compileInMemory(session, *module, options) : nullptr;
    if (const ExitCode code = session.finish(); !loaded)
      return code;

    arguments.insert(arguments.begin(), "aptc");
    std::vector<char *> words(arguments.size() + 1);
    for (size_t i = 0; i < arguments.size(); ++i)
      words[i] = arguments[i].data();
    return static_cast<ExitCode>(
        rt::simulatorMain(loaded->program(), static_cast<int>(arguments.size()), words.data(), command(options)));
  }

private:
  /// What compiles the same simulator again.
  [[nodiscard]] std::string command(const CompileOptions &options) const {
    std::string text = "aptc run " + rt::shellQuoted(session.file);
    for (const std::string &define : session.defines)
      text += " -D " + rt::shellQuoted(define);
    return options.engine == "auto" ? text : text + " --engine " + options.engine;
  }

  Session session;
  CompileFlags flags;
  std::vector<std::string> arguments;
};

const RegisterCommand<Run> registration({
    .name = "run",
    .summary = "Compile a specification and run it at once",
    .examples = "aptc run examples/par.aptc --until 100\n"
                "aptc run examples/queue.aptc --until 100000 --latency arrive,depart --trace none",
    .details =
        "Every other flag goes to the simulator, among them --steps, --until, --seed, --set, --schedule, --clock,\n"
        "--trace, --runs and --stats. `aptc run FILE -- --help` lists them all, with the params of FILE.",
});

} // namespace
} // namespace aptc
