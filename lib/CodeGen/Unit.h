#pragma once

#include "FramedQuestion.h"
#include "ModelBuilder.h"

#include <llvm/IR/Module.h>

namespace aptc::codegen {

class LineTables;

/// One LLVM module under construction. Every value is a 64-bit word or a pointer to words.
class Unit {
public:
  Unit(const Request &request, ModelBuilder &builder, llvm::Module &module, LineTables *lines);

  llvm::Function *define(const llvm::Twine &name, llvm::Type *result, llvm::ArrayRef<llvm::Type *> parameters);
  /// A function of the runtime, by the name that Abi.h or Loop.h gives it.
  llvm::Function *declare(llvm::StringRef name, llvm::Type *result, llvm::ArrayRef<llvm::Type *> parameters);
  /// Takes the context, the place of its result if that is an aggregate, and the arguments.
  llvm::Function *userFunction(int64_t index);
  /// Whether the function can come to call itself.
  bool isRecursive(int64_t index);
  /// About how many operations a call comes to if it is emitted in line. It stops counting once they are too many.
  size_t openedSize(int64_t index);
  /// One expression for all that are written alike. It serves as a key only, since its failures have no position.
  const Expr *withoutPositions(const Expr *expr);
  /// A copy of the value in read-only memory.
  llvm::Constant *constant(llvm::Constant *value, const llvm::Twine &name);
  /// The words of a constant aggregate, in read-only memory.
  llvm::Constant *table(const Expr *constant);

  const Request &request;
  linear::LinearForm &form;
  linear::Kernel &kernel;
  llvm::Module &module;
  llvm::LLVMContext &context;
  ModelBuilder &builder;
  LineTables *const lines; ///< Null unless they were asked for.
  llvm::IntegerType *const word;
  llvm::PointerType *const pointer;
  llvm::Type *const nothing;
  const FramedQuestions questions;

private:
  std::unordered_map<int64_t, llvm::Function *> userFunctions;
  std::unordered_map<int64_t, bool> recursiveFunctions;
  std::unordered_map<int64_t, size_t> openedSizes;
  llvm::DenseMap<const Expr *, const Expr *> unplaced;
  std::unordered_map<const Expr *, llvm::Constant *> tables;
};

/// Emits the functions that the model refers to, numbers them in it, and returns them in that order.
std::vector<llvm::Function *> emitRequestFunctions(Unit &unit);

/// How many units a fused loop can be spread over with profit.
size_t unitsForFusedLoop(const plan::Plan &plan);

/// These emit AptcProgram::stepLoop, in the first unit, and put its plan in the model.
llvm::Function *emitFusedLoop(std::deque<Unit> &units, const plan::Plan &plan);
llvm::Function *emitNetworkLoop(Unit &unit, const plan::Plan &plan);

} // namespace aptc::codegen
