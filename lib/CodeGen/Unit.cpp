#include "Unit.h"

#include <llvm/IR/Constants.h>

namespace aptc::codegen {

Unit::Unit(const Request &request, ModelBuilder &builder, llvm::Module &module, LineTables *lines)
    : request(request), form(request.form), kernel(form.kernel), module(module), context(module.getContext()),
      builder(builder), lines(lines), word(llvm::Type::getInt64Ty(context)),
      pointer(llvm::PointerType::getUnqual(context)), nothing(llvm::Type::getVoidTy(context)),
      questions(kernel.expressions) {}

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

const Expr *Unit::withoutPositions(const Expr *expr) {
  if (expr->operands.empty())
    return expr;
  if (const auto found = unplaced.find(expr); found != unplaced.end())
    return found->second;
  Expr copy = *expr;
  copy.loc = {};
  for (const Expr *&operand : copy.operands)
    operand = withoutPositions(operand);
  const Expr *result = kernel.module.expr(std::move(copy));
  return unplaced[expr] = result;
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
