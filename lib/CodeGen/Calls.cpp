// The functions of a specification: their code, and the calls that are emitted in line instead.

#include "Emitter.h"

#include <llvm/IR/InstIterator.h>

namespace aptc::codegen {
namespace {

/// A call of a recursive function counts once for each so many bytes of its frame, which bounds the stack.
constexpr int64_t FrameUnit = 320;
/// In instructions. One that calls another is not inlined, so inlining cannot multiply.
constexpr unsigned MaxInlinedFunction = 16;
/// In operations, with those of the calls that are opened in turn.
constexpr size_t MaxOpenedSize = 200;
/// So many levels of a small recursive function are opened, which spares a recursion that soon ends the copy of a wide
/// argument.
constexpr int MaxPeeledCalls = 2;
constexpr size_t MaxPeeledSize = 32;
constexpr int64_t MinPeeledWords = 32;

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

/// The operands whose value is that of the expression, if they are evaluated at all.
llvm::ArrayRef<const Expr *> tailsOf(const Expr *expr) {
  const bool selects = expr->op == Op::If || expr->op == Op::And || expr->op == Op::Or;
  return selects ? llvm::ArrayRef(expr->operands).drop_front() : llvm::ArrayRef<const Expr *>();
}

/// Emits the body of a function. A call of itself that gives the result is a jump. The first round reads the caller's
/// arguments, and the later ones update a private copy of those that change.
class FunctionBody : public Emitter {
public:
  FunctionBody(Unit &unit, llvm::Function *function, int64_t index)
      : Emitter(unit, function, unit.kernel.expressions.ranges), index(index),
        source(unit.kernel.module.functions[index]), copies(source.parameters.size()) {
    opensCalls = unit.request.optimize;
    locate(source.loc);
    for (size_t i = 0; i < source.parameters.size(); ++i)
      bind(source.parameters[i], function->getArg((source.result->isScalar() ? 1 : 2) + i));
    llvm::Instruction *deeper = nullptr;
    if (unit.isRecursive(index)) {
      depthPlace = field(function->getArg(0), offsetof(AptcContext, callDepth));
      outerDepth = load(depthPlace);
      deeper = deepen(outerDepth);
    }
    findTailCalls(source.body);
    emitRound();
    if (nextRound != nullptr) {
      ir.SetInsertPoint(nextRound);
      isFirstRound = false;
      deepen(load(depthPlace));
      for (size_t i = 0; i < copies.size(); ++i)
        if (copies[i] != nullptr)
          bindMemory(source.parameters[i], copies[i], 0);
      emitRound();
    }
    if (deeper != nullptr)
      deeper->setOperand(1, word(1 + temporaryBytes() / FrameUnit));
  }

private:
  [[nodiscard]] bool callsItself(const Expr *expr) const { return expr->op == Op::Call && expr->value == index; }
  const Expr *parameter(size_t i) { return unit.kernel.expressions.use(source.parameters[i]); }

  /// A jump counts like a call, so that endless recursion is still an error.
  llvm::Instruction *deepen(Value *depth) {
    auto *deeper = llvm::cast<llvm::Instruction>(ir.CreateAdd(depth, word(1)));
    failIf(ir.CreateICmpSGT(deeper, word(Evaluator::MaxCallDepth)), source.loc,
           "calls of '" + source.name + "' nest too deeply");
    ir.CreateStore(deeper, depthPlace);
    return deeper;
  }

  /// Returns whether the expression has one, and makes room for the parameters that they change.
  bool findTailCalls(const Expr *expr) {
    bool found = callsItself(expr);
    for (size_t i = 0; found && i < copies.size(); ++i)
      if (copies[i] == nullptr && expr->operands[i] != parameter(i))
        copies[i] = temporary(source.parameters[i]->type->width);
    if (found && nextRound == nullptr)
      nextRound = block("round");
    for (const Expr *tail : tailsOf(expr))
      found |= findTailCalls(tail);
    if (found)
      leadToTailCalls.insert(expr);
    return found;
  }

  void emitRound() {
    const Scope scope(*this);
    emitTail(source.body);
  }

  /// Ends the present block.
  void emitTail(const Expr *expr) {
    if (callsItself(expr))
      return jump(expr);
    if (leadToTailCalls.contains(expr) || (expr->op == Op::If && !expr->type->isScalar())) {
      Expressions &expressions = unit.kernel.expressions;
      const Expr *yes = expr->op == Op::Or ? expressions.truth(true) : expr->operands[1];
      const Expr *no = expr->op == Op::And ? expressions.truth(false) : expr->operands.back();
      return branch(test(expr->operands[0]), [&] { emitTail(yes); }, [&] { emitTail(no); });
    }
    Value *result = source.result->isScalar() ? value(expr) : nullptr;
    if (result == nullptr)
      write(draft(expr), function->getArg(1), source.result);
    if (outerDepth != nullptr)
      ir.CreateStore(outerDepth, depthPlace);
    ir.CreateRet(result);
  }

  void jump(const Expr *call) {
    std::vector<Write> writes;
    for (size_t i = 0; i < copies.size(); ++i) {
      if (copies[i] != nullptr && isFirstRound)
        store(call->operands[i], copies[i]);
      else if (copies[i] != nullptr)
        prepareAssignment(call->operands[i], parameter(i), copies[i], writes);
    }
    for (const Write &each : writes)
      each();
    ir.CreateBr(nextRound);
  }

  const int64_t index;
  const Function &source;
  std::vector<Value *> copies; ///< For each parameter; null if every tail call passes it on as it is.
  llvm::DenseSet<const Expr *> leadToTailCalls;
  llvm::BasicBlock *nextRound = nullptr;
  bool isFirstRound = true;
  Value *depthPlace = nullptr;
  Value *outerDepth = nullptr;
};

} // namespace

bool Unit::isRecursive(int64_t index) {
  const auto [entry, added] = recursiveFunctions.try_emplace(index);
  if (std::unordered_set<const Expr *> seen; added)
    entry->second = reaches(kernel.module, kernel.module.functions[index].body, index, seen);
  return entry->second;
}

size_t Unit::openedSize(int64_t index) {
  if (const auto found = openedSizes.find(index); found != openedSizes.end())
    return found->second;
  size_t size = 0;
  std::unordered_set<const Expr *> seen;
  for (Exprs pending{kernel.module.functions[index].body}; !pending.empty() && size <= MaxOpenedSize;) {
    const Expr *expr = pending.back();
    pending.pop_back();
    if (!seen.insert(expr).second)
      continue;
    ++size;
    if (expr->op == Op::Call && isRecursive(expr->value))
      size += isRecursive(index) ? 0 : MaxPeeledCalls * MaxPeeledSize;
    else if (expr->op == Op::Call && openedSize(expr->value) <= MaxOpenedSize)
      size += openedSize(expr->value);
    llvm::append_range(pending, expr->operands);
  }
  return openedSizes[index] = size;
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
  const FunctionBody emitted(*this, function, index);
  if (function->getInstructionCount() <= MaxInlinedFunction &&
      llvm::none_of(llvm::instructions(*function), callsUserFunction))
    function->addFnAttr(llvm::Attribute::AlwaysInline);
  return function;
}

/// Evaluates the arguments. If a real call would have to copy an aggregate and the function is small, runs `body` with
/// the parameters bound and returns true.
bool Emitter::openCall(const Expr *call, llvm::function_ref<void(const Expr *)> body) {
  const Function &callee = unit.kernel.module.functions[call->value];
  std::vector<Known> arguments;
  int64_t widestUnbuilt = 0;
  for (const Expr *operand : call->operands) {
    if (operand->type->isScalar())
      arguments.push_back({value(operand)});
    else if (!arguments.emplace_back(Known{.draft = std::make_shared<Draft>(draft(operand))}).draft->patches.empty())
      widestUnbuilt = std::max<int64_t>(widestUnbuilt, operand->type->width);
  }
  if (!opensCalls || (call->type->isScalar() && widestUnbuilt == 0))
    return false;
  const bool peels = unit.isRecursive(call->value);
  if (unit.openedSize(call->value) > (peels ? MaxPeeledSize : MaxOpenedSize) ||
      (peels && (peeledCalls == MaxPeeledCalls || widestUnbuilt < MinPeeledWords)))
    return false;

  const Isolation isolation(*this);
  for (size_t i = 0; i < arguments.size(); ++i)
    remember(unit.kernel.expressions.use(callee.parameters[i]), arguments[i]);
  peeledCalls += peels ? 1 : 0;
  body(callee.body);
  peeledCalls -= peels ? 1 : 0;
  return true;
}

/// `result` is the place for an aggregate, or null.
Value *Emitter::emitCall(const Expr *call, Value *result) {
  std::vector<Value *> arguments{aptcContext()};
  if (result != nullptr)
    arguments.push_back(result);
  for (const Expr *operand : call->operands)
    arguments.push_back(value(operand));
  return ir.CreateCall(unit.userFunction(call->value), arguments);
}

Value *Emitter::call(const Expr *expr) {
  Value *result = nullptr;
  return openCall(expr, [&](const Expr *body) { result = value(body); }) ? result : emitCall(expr, nullptr);
}

Draft Emitter::draftCall(const Expr *expr) {
  if (Draft result; openCall(expr, [&](const Expr *body) { result = draft(body); }))
    return result;
  Value *place = newAggregate(expr->type);
  emitCall(expr, place);
  settled.insert(place);
  return {{place}};
}

} // namespace aptc::codegen
