#include "Pipeline.h"

#include "aptc/Driver/Session.h"
#include "aptc/IR/Printer.h"
#include "aptc/Linear/Print.h"

namespace aptc {
namespace {

std::string stemOf(const std::string &path) {
  if (path == "-")
    return "stdin";
  const std::string name = path.substr(path.rfind('/') + 1);
  return name.substr(0, name.rfind('.'));
}

linear::LoopKind loopKind(const CompileOptions &options) {
  if (!options.stepLoop || options.engine == "tree")
    return linear::LoopKind::None;
  if (options.engine == "auto")
    return linear::LoopKind::Automatic;
  return options.engine == "fused" ? linear::LoopKind::Fused : linear::LoopKind::Network;
}

} // namespace

Pipeline::Pipeline(Session &session, Module &module, const CompileOptions &options)
    : passes(options.passes), session(session), module(module), options(options) {}

linear::LinearForm *Pipeline::linearForm() {
  if (form)
    return form.get();
  digest = codegen::digestOf(printModule(module));
  if (!passes.runStandardPipeline(module, session.diagnostics))
    return nullptr;
  {
    const auto timer = passes.timings.measure("linearize");
    form = linear::linearize(module, options.roots, session.diagnostics);
  }
  if (form && passes.printsAfter("linearize"))
    PassManager::printDump("linearize", linear::print(*form, session.sources));
  return form.get();
}

void Pipeline::planLoop() {
  const auto timer = passes.timings.measure("plan");
  if (!automaton && whyNoLoop.empty())
    automaton = linear::planStepLoop(*form, loopKind(options), whyNoLoop);
}

std::string Pipeline::describePlan() {
  planLoop();
  return automaton ? linear::print(*form, *automaton) : "step loop: none, because " + whyNoLoop + "\n";
}

codegen::Code *Pipeline::code(bool keepNames) {
  if (linearForm() == nullptr)
    return nullptr;
  planLoop();
  if (passes.printsAfter("plan"))
    PassManager::printDump("plan", describePlan());
  keepNames |= passes.printsAfter("codegen") || passes.printsAfter("optimize");
  {
    const auto timer = passes.timings.measure("codegen");
    generated = std::make_unique<codegen::Code>(codegen::Request{*form, automaton ? &*automaton : nullptr,
                                                                 session.sources, stemOf(session.file), digest,
                                                                 options.symbol, options.optimize, keepNames});
  }
  if (passes.printsAfter("codegen"))
    PassManager::printDump("codegen", generated->llvmText());
  {
    const auto timer = passes.timings.measure("optimize");
    generated->optimize();
  }
  if (passes.printsAfter("optimize"))
    PassManager::printDump("optimize", generated->llvmText());
  return generated.get();
}

std::optional<ObjectFile> Pipeline::object() {
  if (code() == nullptr)
    return std::nullopt;
  const auto timer = passes.timings.measure("emit");
  return ObjectFile{generated->objects(), generated->model()};
}

} // namespace aptc
