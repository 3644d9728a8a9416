#include "Backend.h"
#include "LineTables.h"
#include "Monitors.h"
#include "Unit.h"
#include "aptc/Plan/Plan.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/IR/Constants.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Support/raw_ostream.h>
#include <llvm/Support/xxhash.h>

#include <future>

namespace aptc::codegen {
namespace {

constexpr const char *StepLoopSymbol = "aptc_step_loop";

// Optimised code takes LLVM about five times as long, which beyond these sizes is more than it is likely to save.
constexpr size_t MaxOptimizedSummands = 500;
constexpr size_t MaxOptimizedFusedSteps = 1'400;
constexpr size_t MaxInlinedNetworkSteps = 150;
constexpr size_t MaxOptimizedNetworkSteps = 500;

/// Beside a step loop, these serve mostly for reports, where the tree engine's own work outweighs them.
Effort effortForRequests(const Request &request) {
  size_t summands = 0;
  for (const linear::Location &location : request.form.locations)
    summands += location.summands.size();
  return request.optimize && request.stepLoop == nullptr && summands <= MaxOptimizedSummands ? Effort::Light
                                                                                             : Effort::None;
}

Effort effortForLoop(const Request &request) {
  const plan::Plan &plan = *request.stepLoop;
  size_t steps = plan.meetings.size() + llvm::count_if(plan.offers, [](auto &x) { return !x.isHandshake(); });
  for (const plan::Place &place : plan.places)
    steps += place.transitions.size() + place.inputs.size();
  if (!request.optimize || steps > (plan.isNetwork ? MaxOptimizedNetworkSteps : MaxOptimizedFusedSteps))
    return Effort::None;
  return plan.isNetwork && steps <= MaxInlinedNetworkSteps ? Effort::Full : Effort::Light;
}

/// An LLVM module with a context of its own, so that it can be compiled beside another.
struct Part {
  Part(const char *name, const Request &request, Effort effort)
      : module(name, context), backend(module, effort, request.hostProcessor) {
    if (request.lineTables)
      lines = std::make_unique<LineTables>(module, request.sources);
    context.setDiscardValueNames(!request.keepNames);
  }

  void finish() const {
    if (lines)
      lines->finish();
    std::string problems;
    if (llvm::raw_string_ostream stream(problems); llvm::verifyModule(module, &stream))
      throw std::logic_error("the generated code is ill-formed: " + problems);
  }

  llvm::LLVMContext context;
  llvm::Module module;
  Backend backend;
  std::unique_ptr<LineTables> lines;
};

/// Without the tree engine, the only functions that the runtime calls are those of the params.
void keepParamFunctions(Unit &unit, std::vector<llvm::Function *> &functions) {
  std::vector<llvm::Function *> kept;
  for (const rt::Param &param : unit.builder.model.params) {
    kept.resize(std::max<size_t>(kept.size(), param.function + 1));
    kept[param.function] = functions[param.function];
  }
  functions = kept;
  for (bool erased = true; std::exchange(erased, false);) {
    for (llvm::Function &function : llvm::make_early_inc_range(unit.module)) {
      if (function.use_empty() && !llvm::is_contained(kept, &function)) {
        function.eraseFromParent();
        erased = true;
      }
    }
  }
}

void defineProgram(Unit &unit, std::vector<llvm::Function *> functions) {
  const auto replaced = unit.request.library ? unit.request.library(unit.builder.model) : std::nullopt;
  if (replaced)
    keepParamFunctions(unit, functions);
  llvm::Function *stepLoop =
      unit.request.stepLoop ? unit.declare(StepLoopSymbol, unit.nothing, {unit.pointer}) : nullptr;
  auto global = [&](llvm::Constant *value, const llvm::Twine &name) {
    return new llvm::GlobalVariable(unit.module, value->getType(), true, llvm::GlobalValue::PrivateLinkage, value,
                                    name);
  };
  const std::vector<uint8_t> model = replaced ? *replaced : rt::serialize(unit.builder.model);
  llvm::GlobalVariable *modelBytes = global(llvm::ConstantDataArray::get(unit.context, model), "model");
  modelBytes->setAlignment(llvm::Align(alignof(rt::Word)));
  std::vector<llvm::Constant *> entries;
  for (llvm::Constant *function : functions)
    entries.push_back(function ? function : llvm::ConstantPointerNull::get(unit.pointer));
  llvm::Constant *program = llvm::ConstantStruct::getAnon(
      {llvm::ConstantInt::get(unit.word, APTC_ABI_VERSION), modelBytes, llvm::ConstantInt::get(unit.word, model.size()),
       global(llvm::ConstantArray::get(llvm::ArrayType::get(unit.pointer, entries.size()), entries), "functions"),
       stepLoop ? static_cast<llvm::Constant *>(stepLoop) : llvm::ConstantPointerNull::get(unit.pointer)});
  global(program, unit.request.symbol)->setLinkage(llvm::GlobalValue::ExternalLinkage);
}

} // namespace

struct Code::State {
  std::deque<Part> parts; ///< The program with the tree engine's functions, then those of the step loop.
  rt::Model model;

  std::vector<std::string> emit(bool assembly) {
    std::vector<std::future<std::string>> others;
    for (size_t i = 1; i < parts.size(); ++i)
      others.push_back(std::async(std::launch::async, [=, this] { return parts[i].backend.emit(assembly); }));
    std::vector<std::string> results{parts[0].backend.emit(assembly)};
    for (std::future<std::string> &other : others)
      results.push_back(other.get());
    return results;
  }
};

Code::Code(const Request &request) : state(std::make_unique<State>()) {
  ModelBuilder builder(request);
  const auto addUnit = [&](std::deque<Unit> &units, const char *name, Effort effort) -> Unit & {
    Part &part = state->parts.emplace_back(name, request, effort);
    return units.emplace_back(request, builder, part.module, part.lines.get());
  };
  std::deque<Unit> first;
  Unit &program = addUnit(first, "specification", effortForRequests(request));
  std::vector<llvm::Function *> functions = emitRequestFunctions(program);
  emitQuestions(program, functions);
  if (const plan::Plan *plan = request.stepLoop) {
    const Effort effort = effortForLoop(request);
    std::deque<Unit> units;
    for (size_t left = plan->isNetwork ? 1 : unitsForFusedLoop(*plan); left > 0; --left)
      addUnit(units, "step loop", effort);
    llvm::Function *loop = plan->isNetwork ? emitNetworkLoop(units[0], *plan) : emitFusedLoop(units, *plan);
    loop->setName(StepLoopSymbol);
    loop->setLinkage(llvm::Function::ExternalLinkage);
  }
  defineProgram(program, std::move(functions));
  state->model = std::move(builder.model);
  for (const Part &part : state->parts)
    part.finish();
}

Code::~Code() = default;

void Code::optimize() {
  for (Part &part : state->parts)
    part.backend.optimize();
}

const rt::Model &Code::model() const {
  return state->model;
}

std::string Code::llvmText() const {
  std::string text;
  for (const Part &part : state->parts)
    llvm::raw_string_ostream(text) << part.module;
  return text;
}

std::string Code::assembly() {
  return llvm::join(state->emit(true), "\n");
}

std::vector<std::string> Code::objects() {
  return state->emit(false);
}

uint64_t digestOf(std::string_view text) {
  return llvm::xxh3_64bits(text);
}

} // namespace aptc::codegen
