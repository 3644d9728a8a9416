#include "Unit.h"

#include "Emitter.h"

#include <llvm/IR/InstIterator.h>

namespace aptc::codegen {
namespace {

/// A call of a recursive function counts once for each so many bytes of its frame, which bounds the stack.
constexpr int64_t FrameUnit = 320;
/// In instructions. One that calls another is not inlined, so inlining cannot multiply.
constexpr unsigned MaxInlinedFunction = 16;

bool reaches(const Module &module, const Expr *expr, int64_t function, std::unordered_set<const Expr *> &seen) {
  if (!seen.insert(expr).second)
    return false;
  if (expr->op == Op::Call &&
      (expr->value == function || reaches(module, module.functions[expr->value].body, function, seen)))
    return true;
  return llvm::any_of(expr->operands, [&](const Expr *operand) { return reaches(module, operand, function, seen); });
}

bool callsUserFunction(const llvm::Instruction &instruction) {
  const auto *call = llvm::dyn_cast<llvm::CallInst>(&instruction);
  return call != nullptr && call->getCalledFunction()->hasInternalLinkage();
}

void emitBody(Unit &unit, llvm::Function *function, int64_t index) {
  const Function &source = unit.kernel.module.functions[index];
  Emitter emitter(unit, function, unit.kernel.expressions.ranges);
  emitter.locate(source.loc);
  llvm::IRBuilder<> &ir = emitter.ir;
  const unsigned first = source.result->isScalar() ? 1 : 2;
  for (unsigned i = 0; i < source.parameters.size(); ++i)
    emitter.bind(source.parameters[i], function->getArg(first + i));

  llvm::Value *place = emitter.field(function->getArg(0), offsetof(AptcContext, callDepth));
  llvm::Value *depth = nullptr;
  llvm::Instruction *deeper = nullptr;
  if (std::unordered_set<const Expr *> seen; reaches(unit.kernel.module, source.body, index, seen)) {
    depth = emitter.load(place);
    deeper = llvm::cast<llvm::Instruction>(ir.CreateAdd(depth, ir.getInt64(1)));
    emitter.failIf(ir.CreateICmpSGT(deeper, ir.getInt64(Evaluator::MaxCallDepth)), source.loc,
                   "calls of '" + source.name + "' nest too deeply");
    ir.CreateStore(deeper, place);
  }
  llvm::Value *result = emitter.value(source.body);
  if (!source.result->isScalar())
    emitter.copy(function->getArg(1), result, source.result);
  if (depth != nullptr) {
    deeper->setOperand(1, ir.getInt64(1 + emitter.temporaryBytes() / FrameUnit));
    ir.CreateStore(depth, place);
  }
  ir.CreateRet(source.result->isScalar() ? result : nullptr);
}

} // namespace

Unit::Unit(const Request &request, ModelBuilder &builder, llvm::Module &module, LineTables *lines)
    : request(request), form(request.form), kernel(form.kernel), module(module), context(module.getContext()),
      builder(builder), lines(lines), word(llvm::Type::getInt64Ty(context)),
      pointer(llvm::PointerType::getUnqual(context)), nothing(llvm::Type::getVoidTy(context)) {}

llvm::Function *Unit::define(const llvm::Twine &name, llvm::Type *result, llvm::ArrayRef<llvm::Type *> parameters) {
  auto *function = llvm::Function::Create(llvm::FunctionType::get(result, parameters, false),
                                          llvm::Function::InternalLinkage, name, module);
  // Failures are C++ exceptions, which pass through generated frames.
  function->setUWTableKind(llvm::UWTableKind::Sync);
  return function;
}

llvm::Function *Unit::declare(llvm::StringRef name, llvm::Type *result, llvm::ArrayRef<llvm::Type *> parameters) {
  return llvm::cast<llvm::Function>(
      module.getOrInsertFunction(name, llvm::FunctionType::get(result, parameters, false)).getCallee());
}

llvm::Function *Unit::userFunction(int64_t index) {
  if (const auto found = userFunctions.find(index); found != userFunctions.end())
    return found->second;
  const Function &source = kernel.module.functions[index];
  std::vector<llvm::Type *> parameters(source.result->isScalar() ? 1 : 2, pointer);
  for (const Variable *parameter : source.parameters)
    parameters.push_back(parameter->type->isScalar() ? static_cast<llvm::Type *>(word) : pointer);
  llvm::Function *function = define("func." + source.name, source.result->isScalar() ? word : nothing, parameters);
  userFunctions[index] = function;
  emitBody(*this, function, index);
  if (function->getInstructionCount() <= MaxInlinedFunction &&
      llvm::none_of(llvm::instructions(*function), callsUserFunction))
    function->addFnAttr(llvm::Attribute::AlwaysInline);
  return function;
}

llvm::Constant *Unit::constant(llvm::Constant *value, const llvm::Twine &name) {
  auto *global =
      new llvm::GlobalVariable(module, value->getType(), true, llvm::GlobalValue::PrivateLinkage, value, name);
  global->setUnnamedAddr(llvm::GlobalValue::UnnamedAddr::Global);
  return global;
}

llvm::Constant *Unit::table(const Expr *constant) {
  llvm::Constant *&table = tables[constant];
  if (table == nullptr) {
    const std::vector<int64_t> values = Evaluator(kernel.module).evaluate(constant).value();
    table = this->constant(llvm::ConstantDataArray::get(context, values), "table");
  }
  return table;
}

} // namespace aptc::codegen
