#include "aptc/Driver/Compile.h"

#include "Pipeline.h"
#include "aptc/Driver/Session.h"
#include "aptc/System/Passes.h"

#include <filesystem>

namespace aptc {
namespace {

class ProgramInMemory final : public LoadedProgram {
public:
  ProgramInMemory(const std::vector<std::string> &objects, const std::string &symbol)
      : loaded(objects, symbol), ready(loaded.program()) {}

  [[nodiscard]] const rt::Program &program() const override { return ready; }

private:
  codegen::LoadedObject loaded;
  rt::Program ready;
};

} // namespace

void CompileFlags::declare(CommandLine &line) {
  std::vector<std::string> stages{"linearize", "system", "plan", "codegen", "optimize"};
  for (const Pass &pass : allPasses())
    stages.emplace_back(pass.name);
  for (const sys::Pass &pass : sys::allPasses())
    stages.emplace_back(pass.name);
  line.option("-O", level, "LEVEL", "0 turns LLVM's optimisations off; the runs stay the same")
      .oneOf({"0", "1", "2", "3"});
  line.option("--engine", given.engine, "KIND", "Try only this kind of step loop; `tree` generates none")
      .oneOf({"auto", "fused", "network", "tree"});
  line.option("--print-after", given.passes.printAfter, "PASS", "Print the program on stderr after this pass")
      .oneOf(stages);
  line.flag("--print-after-all", given.passes.printAfterAll, "Print it after every pass");
  line.flag("--time-passes", given.passes.timePasses, "Print how long each pass took");
}

CompileOptions CompileFlags::options() const {
  CompileOptions result = given;
  result.optimize = level != "0";
  return result;
}

std::unique_ptr<LoadedProgram> loadObject(const ObjectFile &object, const CompileOptions &options) {
  return std::make_unique<ProgramInMemory>(object.files, options.symbol);
}

std::unique_ptr<LoadedProgram> compileInMemory(Session &session, Input &input, const CompileOptions &options) {
  CompileOptions here = options;
  here.hostProcessor = true;
  const std::optional<ObjectFile> object = Pipeline(session, input, here).object();
  return object ? loadObject(*object, options) : nullptr;
}

std::string runtimeFile(std::string_view name) {
  return std::filesystem::canonical("/proc/self/exe").parent_path().parent_path() / "lib" / "aptc" / name;
}

} // namespace aptc
