// Takes any bytes through the front end, the passes, elimination and planning. What is accepted must also be well
// formed, and print as text that is accepted again.

#include "../FuzzWorker.h"
#include "aptc/Frontend/Frontend.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"
#include "aptc/Linear/LinearForm.h"
#include "aptc/Passes/Passes.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Symbolic/Refusal.h"
#include "aptc/System/Build.h"
#include "aptc/System/Passes.h"

#include <cstdlib>

namespace {

using namespace aptc;

void requireWellFormed(const Module &module) {
  for (const std::string &problem : verifyModule(module)) {
    std::fprintf(stderr, "ill-formed module: %s\n", problem.c_str());
    std::abort();
  }
}

void requireRoundTrip(const Module &module) {
  SourceManager sources;
  Diagnostics diagnostics(sources);
  const FileId file = sources.add("printed", printModule(module));
  if (const std::unique_ptr<Module> again = analyze(file, {.requireInit = false}, sources, diagnostics))
    return requireWellFormed(*again);
  diagnostics.flush();
  std::abort();
}

void planLoop(sys::System system, bool fused) {
  const WorkAllowance allowance(system.expressions->work, WorkBudget::Default / 8);
  try {
    for (const char *pass : {"prune", "propagate", "draw-ahead", "find-quiet", fused ? "fuse" : "share-variables"}) {
      sys::findPass(pass)->run(system);
      for (const sys::Fault &fault : sys::verify(system)) {
        std::fprintf(stderr, "after %s, %s\n", pass, fault.message.c_str());
        std::abort();
      }
    }
    (fused ? plan::planFusedLoop : plan::planNetworkLoop)(std::move(system));
  } catch (const sys::Obstacle &) {
    return;
  } catch (const Refusal &) {
    return;
  }
}

void eliminate(Module &module, Diagnostics &diagnostics) {
  const std::unique_ptr<linear::LinearForm> form = module.init ? linear::linearize(module, {}, diagnostics) : nullptr;
  if (!form)
    return;
  const std::variant<sys::System, sys::Obstacle> built = sys::buildSystem(*form, {});
  if (const auto *system = std::get_if<sys::System>(&built))
    for (const bool fused : {true, false})
      planLoop(*system, fused);
}

void exercise(std::string_view bytes) {
  SourceManager sources;
  Diagnostics diagnostics(sources);
  diagnostics.format = bytes.size() % 2 == 0 ? DiagnosticFormat::Text : DiagnosticFormat::Json;
  const std::optional<FileId> file = addSource("input", bytes, sources, diagnostics);
  // An import would read whatever file the fuzzer happens to name.
  if (file && sources.text(*file).find("import") == std::string_view::npos) {
    dumpAst(*file, sources, diagnostics);
    const bool explores = bytes.size() % 3 == 0;
    const FrontendOptions options{
        .fixParams = explores, .tick = explores ? std::optional(rt::Fraction{1}) : std::nullopt, .requireInit = false};
    if (const std::unique_ptr<Module> module = analyze(*file, options, sources, diagnostics)) {
      requireWellFormed(*module);
      requireRoundTrip(*module);
      if (PassManager().runStandardPipeline(*module, diagnostics)) {
        requireWellFormed(*module);
        eliminate(*module, diagnostics);
      }
    }
  }
  static std::FILE *const discarded = std::fopen("/dev/null", "w");
  diagnostics.flush(discarded);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static auto *const worker = new FuzzWorker(exercise);
  worker->run({reinterpret_cast<const char *>(data), size});
  return 0;
}
