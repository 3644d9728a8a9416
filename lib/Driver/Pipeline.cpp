#include "Pipeline.h"

#include "LoopPlanner.h"
#include "aptc/Driver/Session.h"
#include "aptc/IR/Printer.h"
#include "aptc/Linear/Print.h"
#include "aptc/Symbolic/Refusal.h"
#include "aptc/System/Lift.h"
#include "aptc/System/Text.h"

namespace aptc {
namespace {

std::string stemOf(const std::string &path) {
  if (path == "-")
    return "stdin";
  const std::string name = path.substr(path.rfind('/') + 1);
  return name.substr(0, name.rfind('.'));
}

APTC_REMARK(OnTreeEngine, "this runs on the tree engine, many times slower than a generated loop, because {0}")
APTC_REMARK(ScheduleOnTreeEngine,
            "under {1} this runs on the tree engine, many times slower than a generated loop, because {0}")
APTC_LIMIT(NoSystem, "this specification is no network of timed automata, because {}")
APTC_LIMIT(SystemCannotRun, "this system cannot be run, because {}")

Engine engineOf(const CompileOptions &options) {
  if (!options.stepLoop || options.engine == "tree")
    return Engine::Tree;
  return options.engine == "auto" ? Engine::Automatic : options.engine == "fused" ? Engine::Fused : Engine::Network;
}

std::string causeAndRemedy(const sys::Obstacle &obstacle) {
  return obstacle.cause + (obstacle.remedy.empty() ? "" : "; " + obstacle.remedy);
}

} // namespace

Pipeline::Pipeline(Session &session, Input &input, const CompileOptions &options)
    : passes(options.passes), session(session), input(input), module(*input.module), options(options) {}

bool Pipeline::liftSystem() {
  digest = codegen::digestOf(sys::print(*input.system, session.sources));
  try {
    sys::lift(*input.system, *input.form);
    input.form->kernel.expressions.work = {WorkBudget::Unlimited};
    form = std::move(input.form);
  } catch (const sys::Obstacle &obstacle) {
    session.diagnostics.report(SystemCannotRun, obstacle.loc, obstacle.cause);
  } catch (const Refusal &refusal) {
    session.diagnostics.report(refusal.kind, refusal.loc, refusal.argument);
  }
  return form != nullptr;
}

linear::LinearForm *Pipeline::linearForm() {
  if (form)
    return form.get();
  if (input.system)
    return liftSystem() ? form.get() : nullptr;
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

std::optional<std::string> Pipeline::describeSystem() {
  if (input.system)
    return sys::print(*input.system, session.sources);
  const std::variant<sys::System, sys::Obstacle> built = LoopPlanner(*form, passes, session.sources).system();
  if (const auto *system = std::get_if<sys::System>(&built))
    return sys::print(*system, session.sources);
  const auto &obstacle = std::get<sys::Obstacle>(built);
  session.diagnostics.report(NoSystem, obstacle.loc, causeAndRemedy(obstacle));
  return std::nullopt;
}

void Pipeline::planLoop(bool explains) {
  if (loopPlan || whyNoLoop)
    return;
  LoopPlanner planner(*form, passes, session.sources);
  planner.explains = explains;
  auto planned = input.system ? planner.plan(*input.system, engineOf(options)) : planner.plan(engineOf(options));
  if (auto *found = std::get_if<std::unique_ptr<plan::Plan>>(&planned))
    loopPlan = std::move(*found);
  else
    whyNoLoop = std::get<sys::Obstacle>(planned);
}

void Pipeline::remark(const DiagnosticKind &kind, const sys::Obstacle &obstacle, std::string_view schedules) {
  session.diagnostics.report(kind, obstacle.loc.valid() || !module.init ? obstacle.loc : module.init->loc,
                             causeAndRemedy(obstacle), schedules);
}

void Pipeline::remarkOnEngine() {
  if (whyNoLoop && options.remarks && engineOf(options) != Engine::Tree)
    remark(OnTreeEngine, *whyNoLoop);
  if (!loopPlan || !options.remarksOnSchedules)
    return;
  if (const std::optional<sys::Obstacle> &obstacle = loopPlan->random.obstacle)
    remark(ScheduleOnTreeEngine, *obstacle, "--schedule random or latest");
  else if (loopPlan->latest.obstacle)
    remark(ScheduleOnTreeEngine, *loopPlan->latest.obstacle, "--schedule latest");
}

std::string Pipeline::describePlan() {
  planLoop(true);
  return loopPlan ? plan::print(*loopPlan, session.sources) : "step loop: none, because " + whyNoLoop->cause + "\n";
}

codegen::Request Pipeline::request(bool keepNames) {
  return {*form,          loopPlan.get(),   session.sources, stemOf(session.file), digest,
          options.symbol, options.optimize, keepNames,       options.lineTables,   options.hostProcessor,
          options.library};
}

rt::Model Pipeline::model() {
  return codegen::describeModel(request(false));
}

codegen::Code *Pipeline::code(bool keepNames) {
  if (linearForm() == nullptr)
    return nullptr;
  planLoop(passes.printsAfter("plan"));
  remarkOnEngine();
  if (passes.printsAfter("plan"))
    PassManager::printDump("plan", describePlan());
  keepNames |= passes.printsAfter("codegen") || passes.printsAfter("optimize");
  {
    const auto timer = passes.timings.measure("codegen");
    generated = std::make_unique<codegen::Code>(request(keepNames));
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
