#pragma once

#include "aptc/CodeGen/CodeGen.h"
#include "aptc/Driver/Compile.h"
#include "aptc/Passes/Passes.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Support/Diagnostics.h"

namespace aptc {

/// Takes one module through the stages. Each stage runs those before it once, and gives null after reporting an error.
class Pipeline {
public:
  Pipeline(Session &session, Module &module, const CompileOptions &options);
  ~Pipeline() { passes.reportTimings(); }

  linear::LinearForm *linearForm();
  /// The system before its passes. Nothing after reporting why there is none.
  std::optional<std::string> describeSystem();
  /// The plan of the step loop, or why there is none.
  std::string describePlan();
  /// Optimised, unless the options say otherwise.
  codegen::Code *code(bool keepNames = false);
  std::optional<ObjectFile> object();

  PassManager passes;

private:
  void planLoop(bool explains);
  void remark(const DiagnosticKind &kind, const sys::Obstacle &obstacle, std::string_view schedules = "");
  void remarkOnEngine();

  Session &session;
  Module &module;
  const CompileOptions &options;
  uint64_t digest = 0;
  std::unique_ptr<linear::LinearForm> form;
  std::unique_ptr<plan::Plan> loopPlan;
  std::optional<sys::Obstacle> whyNoLoop;
  std::unique_ptr<codegen::Code> generated;
};

} // namespace aptc
