#include "../Depfile.h"
#include "../Pipeline.h"
#include "aptc/CLibrary/Library.h"
#include "aptc/CodeGen/Link.h"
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
    line.option("--emit", emit, "KIND",
                "A simulator, a static library with a C header, or a simulator as an object file to link yourself")
        .oneOf({"exe", "lib", "obj"});
    line.option("--depfile", depfile, "FILE", "Also write a Make rule that names the specification and its imports");
    line.option("--measure", session.options.extraMeasures, "TEXT",
                "Add a measure, as in 'latency(ask(k), answer(k))'");
    line.flag("-g", lineTables, "Add line tables, so that gdb and perf name lines of the specification");
    line.flag("--native", native, "Use every instruction of this processor; the result may not run on another");
    flags.declare(line);
  }

  ExitCode run() override {
    const std::filesystem::path source = session.file;
    if (output.empty() && source.extension() != ".aptc" && source.extension() != ".sys")
      return fail(ExitCode::BadCommandLine, "name the output with -o");
    if (output.empty())
      output = source.stem().string() + (emit == "obj" ? ".o" : "");

    Input input = session.loadInput();
    if (!input)
      return session.finish();
    if (const std::optional<std::string> clash = clashOfFiles())
      return fail(ExitCode::BadCommandLine, *clash);
    std::optional<rt::OutputFile> rule;
    if (!depfile.empty())
      rule.emplace(depfile).write(dependencyRule(products().front(), session.sources));
    CompileOptions options = flags.options();
    options.lineTables = lineTables;
    options.hostProcessor = native;
    options.remarks = options.remarksOnSchedules = true;
    options.library = emit == "lib" ? compactModelOf : nullptr;
    Pipeline pipeline(session, input, options);
    const std::optional<ObjectFile> object = pipeline.object();
    if (!object)
      return session.finish();

    const auto timer = pipeline.passes.timings.measure("link");
    if (emit == "exe")
      rt::writeFile(output, codegen::linkSimulator(object->files, runtimeFile("")), rt::OutputFile::Mode::Executable);
    else if (emit == "obj")
      rt::writeFile(output, codegen::joinObjects(object->files, {runtimeFile("simulator-without-libc.o")}));
    else if (const auto error = writeLibrary({output, object->files, &object->model, runtimeFile("")}))
      return fail(ExitCode::Failure, *error);
    if (rule)
      rule->commit();
    return session.finish();
  }

private:
  [[nodiscard]] std::vector<std::string> products() const {
    return emit == "lib" ? libraryFiles(output) : std::vector{output};
  }

  [[nodiscard]] std::optional<std::string> clashOfFiles() const {
    std::error_code absent;
    std::vector<std::string> written = products();
    if (!depfile.empty()) {
      const auto fullPath = [&](const std::string &path) {
        return std::filesystem::weakly_canonical(std::filesystem::absolute(path, absent), absent);
      };
      for (const std::string &product : written)
        if (!fullPath(product).empty() && fullPath(product) == fullPath(depfile))
          return "the depfile would overwrite the output '" + product + "'";
      written.push_back(depfile);
    }
    for (const std::string &path : written)
      for (FileId file = 0; file < session.sources.fileCount(); ++file)
        if (std::filesystem::equivalent(session.sources.name(file), path, absent))
          return "the output would overwrite the specification '" + session.sources.name(file) + "'";
    return std::nullopt;
  }

  Session session;
  CompileFlags flags;
  std::string output;
  std::string depfile;
  std::string emit = "exe";
  bool lineTables = false;
  bool native = false;
};

const RegisterCommand<Build> buildEntry({
    .name = "build",
    .summary = "Compile a specification to a native simulator or a C library",
    .examples = "aptc build examples/par.aptc -o par\n"
                "aptc build examples/ring.aptc -D N=100000 -o ring",
    .details = "A simulator is one static executable; its --help lists its flags and params.",
});

} // namespace
} // namespace aptc
