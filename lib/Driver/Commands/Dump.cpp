#include "../Pipeline.h"
#include "aptc/Driver/Session.h"
#include "aptc/IR/Printer.h"
#include "aptc/Linear/Print.h"

namespace aptc {
namespace {

class Dump final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    line.option("--stage", stage, "STAGE",
                "What to print; by default `linear`, or nothing with --print-after or --time-passes")
        .oneOf({"ast", "ir", "linear", "dot", "system", "plan", "llvm", "asm"});
    line.option("-o,--output", output, "OUT", "Write to this file instead of stdout");
    flags.declare(line);
  }

  ExitCode run() override {
    if (const std::optional<std::string> text = stage == "ast" ? syntaxTree() : compiled())
      session.write(output, *text);
    return session.finish();
  }

private:
  std::optional<std::string> syntaxTree() {
    const std::optional<FileId> file = session.read();
    return file ? dumpAst(*file, session.sources, session.diagnostics) : std::nullopt;
  }

  std::optional<std::string> compiled() {
    session.options.requireInit = stage != "ir";
    const bool takesSystem = stage == "system" || stage == "plan" || stage == "llvm" || stage == "asm";
    Input input = takesSystem ? session.loadInput() : Input{session.load()};
    if (!input)
      return std::nullopt;
    const Module *module = input.module.get();
    const CompileOptions options = flags.options();
    const bool watchesPasses =
        options.passes.printAfterAll || options.passes.timePasses || !options.passes.printAfter.empty();
    if (stage == "ir" && (!watchesPasses || module->init == nullptr))
      return printModule(*module);

    const std::string ir = stage == "ir" ? printModule(*module) : "";
    Pipeline pipeline(session, input, options);
    const linear::LinearForm *form = pipeline.linearForm();
    if (form == nullptr)
      return std::nullopt;
    codegen::Code *code = watchesPasses || stage == "llvm" || stage == "asm" ? pipeline.code(true) : nullptr;
    if (stage == "llvm" || stage == "asm")
      return stage == "llvm" ? code->llvmText() : code->assembly();
    if (stage == "system")
      return pipeline.describeSystem();
    if (stage == "plan" || stage == "dot")
      return stage == "plan" ? pipeline.describePlan() : linear::printDot(*form);
    return stage == "linear" || !watchesPasses ? linear::print(*form, session.sources) : ir;
  }

  Session session;
  CompileFlags flags;
  std::string stage;
  std::string output;
};

const RegisterCommand<Dump> dumpEntry({
    .name = "dump",
    .summary = "Print a specification at one stage of its compilation",
    .examples = "aptc dump examples/par.aptc --stage linear\n"
                "aptc dump examples/par.aptc --stage dot -o par.dot\n"
                "aptc dump examples/ring.aptc --time-passes",
    .details =
        "The stages, in order: ast (syntax), ir (typed), linear (each location's summands), dot (the same, for\n"
        "Graphviz), system (a network of timed automata), plan (the step loop and its state layout), llvm, asm.\n"
        "llvm is the code after optimisation; with -O0 it is the code as generated.",
});

} // namespace
} // namespace aptc
