#include "Backend.h"
#include "Unit.h"

#include <llvm/IR/Constants.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Support/raw_ostream.h>
#include <llvm/Support/xxhash.h>

namespace aptc::codegen {
namespace {

/// Beyond this many, optimising the tree engine's functions takes longer than it is likely to save.
constexpr size_t MaxOptimizedRequests = 2'000;

void defineProgram(Unit &unit, const std::vector<llvm::Function *> &functions, llvm::Function *stepLoop) {
  auto global = [&](llvm::Constant *value, const llvm::Twine &name) {
    return new llvm::GlobalVariable(unit.module, value->getType(), true, llvm::GlobalValue::PrivateLinkage, value,
                                    name);
  };
  const std::vector<uint8_t> model = rt::serialize(unit.builder.model);
  const std::vector<llvm::Constant *> entries(functions.begin(), functions.end());
  llvm::Constant *program = llvm::ConstantStruct::getAnon(
      {llvm::ConstantInt::get(unit.word, APTC_ABI_VERSION),
       global(llvm::ConstantDataArray::get(unit.context, model), "model"),
       llvm::ConstantInt::get(unit.word, model.size()),
       global(llvm::ConstantArray::get(llvm::ArrayType::get(unit.pointer, entries.size()), entries), "functions"),
       stepLoop ? static_cast<llvm::Constant *>(stepLoop) : llvm::ConstantPointerNull::get(unit.pointer)});
  global(program, unit.request.symbol)->setLinkage(llvm::GlobalValue::ExternalLinkage);
}

} // namespace

struct Code::State {
  llvm::LLVMContext context;
  llvm::Module module{"specification", context};
  Effort effort = Effort::None;
  std::unique_ptr<Backend> backend;
  rt::Model model;
};

Code::Code(const Request &request) : state(std::make_unique<State>()) {
  state->context.setDiscardValueNames(!request.keepNames);
  const linear::Automaton *automaton = request.stepLoop;
  size_t summands = 0;
  for (const linear::Location &location : request.form.locations)
    summands += location.summands.size();
  if (request.optimize && (automaton != nullptr || summands <= MaxOptimizedRequests))
    state->effort = automaton != nullptr && automaton->isNetwork ? Effort::Full : Effort::Light;
  state->backend = std::make_unique<Backend>(state->module, state->effort);

  Unit unit(request, state->module);
  const std::vector<llvm::Function *> functions = emitRequestFunctions(unit);
  llvm::Function *stepLoop = nullptr;
  if (automaton != nullptr) {
    stepLoop = automaton->isNetwork ? emitNetworkLoop(unit, *automaton) : emitFusedLoop(unit, *automaton);
    // The default schedule runs in the step loop, and the tree engine's own work outweighs these.
    for (llvm::Function *function : functions) {
      function->addFnAttr(llvm::Attribute::OptimizeNone);
      function->addFnAttr(llvm::Attribute::NoInline);
    }
  }
  defineProgram(unit, functions, stepLoop);
  state->model = std::move(unit.builder.model);

  std::string problems;
  if (llvm::raw_string_ostream stream(problems); llvm::verifyModule(state->module, &stream))
    throw std::logic_error("the generated code is ill-formed: " + problems);
}

Code::~Code() = default;

void Code::optimize() {
  state->backend->optimize();
}

const rt::Model &Code::model() const {
  return state->model;
}

std::string Code::llvmText() const {
  std::string text;
  llvm::raw_string_ostream(text) << state->module;
  return text;
}

std::string Code::assembly() {
  return state->backend->emit(true);
}

std::string Code::object() {
  return state->backend->emit(false);
}

uint64_t digestOf(std::string_view text) {
  return llvm::xxh3_64bits(text);
}

} // namespace aptc::codegen
