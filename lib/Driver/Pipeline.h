#pragma once

#include "aptc/CodeGen/CodeGen.h"
#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Input.h"
#include "aptc/Passes/Passes.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Support/Diagnostics.h"

namespace aptc {

/// Takes one input through the stages. Each stage runs those before it once, and gives null after reporting an error.
class Pipeline {
public:
  Pipeline(Session &session, Input &input, const CompileOptions &options);
  ~Pipeline() { passes.reportTimings(); }

  linear::LinearForm *linearForm();
  /// The system before its passes. Nothing after reporting why there is none.
  std::optional<std::string> describeSystem();
  /// The plan of the step loop, or why there is none.
  std::string describePlan();
  /// What the runtime would know of the linear form, without any code.
  rt::Model model();
  /// Optimised, unless the options say otherwise.
  codegen::Code *code(bool keepNames = false);
  std::optional<ObjectFile> object();

  PassManager passes;

private:
  bool liftSystem();
  codegen::Request request(bool keepNames);
  void planLoop(bool explains);
  void remark(const DiagnosticKind &kind, const sys::Obstacle &obstacle, std::string_view schedules = "");
  void remarkOnEngine();

  Session &session;
  Input &input;
  Module &module;
  const CompileOptions &options;
  uint64_t digest = 0;
  std::unique_ptr<linear::LinearForm> form; ///< Set once it is complete.
  std::unique_ptr<plan::Plan> loopPlan;
  std::optional<sys::Obstacle> whyNoLoop;
  std::unique_ptr<codegen::Code> generated;
};

} // namespace aptc
