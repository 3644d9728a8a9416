#include "Backend.h"

#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Passes/PassBuilder.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/TargetParser/Host.h>

namespace aptc::codegen {
namespace {

constexpr const char *LightPipeline = "always-inline,function(sroa,early-cse,simplifycfg),globaldce";
constexpr const char *FullPipeline =
    "always-inline,globaldce,cgscc(inline,function(sroa,early-cse<memssa>,instcombine<no-verify-fixpoint>,simplifycfg))"
    ",globaldce,function(jump-threading,gvn,instcombine<no-verify-fixpoint>,simplifycfg,early-cse<memssa>,dse)";

} // namespace

Backend::Backend(llvm::Module &module, Effort effort, bool hostProcessor) : module(module), effort(effort) {
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  const std::string triple = llvm::sys::getProcessTriple();
  std::string error;
  const llvm::Target *target = llvm::TargetRegistry::lookupTarget(triple, error);
  if (target == nullptr)
    throw std::runtime_error("LLVM cannot compile for this machine: " + error);
  std::string features;
  if (hostProcessor)
    for (const auto &[name, present] : llvm::sys::getHostCPUFeatures())
      features += (features.empty() ? "" : ",") + ((present ? "+" : "-") + name).str();
  // A function that can never be called would otherwise have no bytes, and its unwind entry would hide the next one's.
  llvm::TargetOptions options;
  options.TrapUnreachable = options.NoTrapAfterNoreturn = true;
  machine.reset(target->createTargetMachine(
      triple, hostProcessor ? llvm::sys::getHostCPUName() : "", features, options, llvm::Reloc::PIC_,
      llvm::CodeModel::Small, effort == Effort::None ? llvm::CodeGenOptLevel::None : llvm::CodeGenOptLevel::Less));
  module.setTargetTriple(triple);
  module.setDataLayout(machine->createDataLayout());
}

Backend::~Backend() = default;

void Backend::optimize() {
  if (effort == Effort::None)
    return;
  llvm::LoopAnalysisManager loops;
  llvm::FunctionAnalysisManager functions;
  llvm::CGSCCAnalysisManager cycles;
  llvm::ModuleAnalysisManager modules;
  llvm::PassBuilder builder(machine.get());
  builder.registerModuleAnalyses(modules);
  builder.registerCGSCCAnalyses(cycles);
  builder.registerFunctionAnalyses(functions);
  builder.registerLoopAnalyses(loops);
  builder.crossRegisterProxies(loops, functions, cycles, modules);
  llvm::ModulePassManager passes;
  llvm::cantFail(builder.parsePassPipeline(passes, effort == Effort::Full ? FullPipeline : LightPipeline));
  passes.run(module, modules);
}

std::string Backend::emit(bool assembly) {
  llvm::SmallString<0> bytes;
  llvm::raw_svector_ostream stream(bytes);
  llvm::legacy::PassManager passes;
  machine->Options.MCOptions.AsmVerbose = assembly;
  if (machine->addPassesToEmitFile(passes, stream, nullptr,
                                   assembly ? llvm::CodeGenFileType::AssemblyFile : llvm::CodeGenFileType::ObjectFile))
    throw std::runtime_error("LLVM cannot write object files for this machine");
  passes.run(module);
  return std::string(bytes);
}

} // namespace aptc::codegen
