#include "../Pipeline.h"
#include "aptc/CLibrary/Library.h"
#include "aptc/Driver/Session.h"
#include "aptc/Runtime/OutputFile.h"

#include <filesystem>

namespace aptc {
namespace {

class Build final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    line.option("-o,--output", output, "OUT",
                "Where to write it; by default, FILE's name without .aptc, in this folder");
    line.option("--emit", emit, "KIND", "An executable simulator, or a static library with a C header")
        .oneOf({"exe", "lib"});
    flags.declare(line);
  }

  ExitCode run() override {
    const std::filesystem::path source = session.file;
    if (output.empty() && source.extension() != ".aptc")
      return fail(ExitCode::BadCommandLine, "name the output with -o");
    if (output.empty())
      output = source.stem();
    if (std::error_code absent; std::filesystem::equivalent(source, output, absent))
      return fail(ExitCode::BadCommandLine, "the output would overwrite the specification '" + session.file + "'");

    const std::unique_ptr<Module> module = session.load();
    if (!module)
      return session.finish();
    CompileOptions options = flags.options();
    if (emit == "lib") {
      options.symbol = libraryProgramSymbol(output);
      options.stepLoop = false;
    }
    Pipeline pipeline(session, *module, options);
    const std::optional<ObjectFile> object = pipeline.object();
    if (!object)
      return session.finish();

    const auto timer = pipeline.passes.timings.measure("link");
    if (emit == "exe")
      rt::writeFile(output, codegen::linkSimulator(object->files, runtimeFile("")), rt::OutputFile::Mode::Executable);
    else if (const auto error = writeLibrary({output, object->files[0], &object->model, runtimeFile("")}))
      return fail(ExitCode::Failure, *error);
    return session.finish();
  }

private:
  Session session;
  CompileFlags flags;
  std::string output;
  std::string emit = "exe";
};

const RegisterCommand<Build> registration({
    .name = "build",
    .summary = "Compile a specification to a native simulator or a C library",
    .examples = "aptc build examples/par.aptc -o par\n"
                "aptc build examples/ring.aptc -D N=100000 -o ring",
    .details = "A simulator is one static executable; its --help lists its flags and params.",
});

} // namespace
} // namespace aptc
