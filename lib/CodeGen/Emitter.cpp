#include "Emitter.h"

#include "LineTables.h"
#include "aptc/Runtime/Loop.h"

#include <llvm/IR/MDBuilder.h>

namespace aptc::codegen {

using llvm::BasicBlock;

Emitter::Scope::~Scope() {
  for (; emitter.trail.size() > mark; emitter.trail.pop_back())
    emitter.known[emitter.trail.back().first] = emitter.trail.back().second;
}

Emitter::Emitter(Unit &unit, llvm::Function *function, Ranges &ranges, bool inLoop)
    : unit(unit), function(function), ir(BasicBlock::Create(unit.context, "entry", function)), ranges(ranges),
      opensCalls(inLoop && unit.request.optimize), inLoop(inLoop) {}

Emitter::Known Emitter::lookup(const Expr *expr) const {
  return known.lookup(unit.withoutPositions(expr));
}

void Emitter::remember(const Expr *expr, Known facts) {
  expr = unit.withoutPositions(expr);
  trail.emplace_back(expr, std::exchange(known[expr], std::move(facts)));
}

void Emitter::locate(SourceLoc loc) {
  if (unit.lines != nullptr && loc.valid())
    ir.SetCurrentDebugLocation(unit.lines->locate(*function, loc));
}

void Emitter::bind(const Variable *variable, Value *value) {
  remember(unit.kernel.expressions.use(variable), {value});
}

void Emitter::forget() {
  for (const auto &[emitted, facts] : decltype(known)(known))
    if (facts.value != nullptr || facts.bit != nullptr || facts.base != nullptr || facts.draft != nullptr)
      remember(emitted, {});
}

void Emitter::bindMemory(const Variable *variable, Value *base, int64_t offset) {
  remember(unit.kernel.expressions.use(variable), {.base = base, .offset = offset});
}

BasicBlock *Emitter::block(const llvm::Twine &name) {
  return BasicBlock::Create(unit.context, name, function);
}

void Emitter::branch(Value *condition, Action yes, Action no) {
  BasicBlock *first = block("then");
  BasicBlock *second = no ? block("else") : nullptr;
  BasicBlock *join = block("join");
  ir.CreateCondBr(condition, first, no ? second : join);
  for (const auto &[entry, body] : {std::pair{first, yes}, {second, no}}) {
    if (entry == nullptr)
      continue;
    const Scope scope(*this);
    ir.SetInsertPoint(entry);
    body();
    if (ir.GetInsertBlock()->getTerminator() == nullptr)
      ir.CreateBr(join);
  }
  if (join->hasNPredecessorsOrMore(1))
    ir.SetInsertPoint(join);
  else
    join->eraseFromParent();
}

void Emitter::rarely(Value *condition, Action body, Action otherwise) {
  BasicBlock *from = ir.GetInsertBlock();
  branch(condition, body, otherwise);
  from->getTerminator()->setMetadata(llvm::LLVMContext::MD_prof,
                                     llvm::MDBuilder(unit.context).createUnlikelyBranchWeights());
}

void Emitter::require(const Exprs &guards, BasicBlock *otherwise) {
  for (const Expr *guard : guards) {
    Value *holds = test(guard);
    BasicBlock *next = block("guarded");
    ir.CreateCondBr(holds, next, otherwise);
    ir.SetInsertPoint(next);
  }
}

void Emitter::loop(Value *low, Value *high, llvm::function_ref<void(Value *)> body) {
  BasicBlock *before = ir.GetInsertBlock();
  BasicBlock *head = block("loop");
  BasicBlock *after = block("after");
  ir.CreateCondBr(ir.CreateICmpSLE(low, high), head, after);
  ir.SetInsertPoint(head);
  llvm::PHINode *index = ir.CreatePHI(unit.word, 2);
  index->addIncoming(low, before);
  {
    const Scope scope(*this);
    body(index);
  }
  index->addIncoming(ir.CreateAdd(index, word(1)), ir.GetInsertBlock());
  ir.CreateCondBr(ir.CreateICmpEQ(index, high), after, head);
  ir.SetInsertPoint(after);
}

void Emitter::forRange(int64_t first, int64_t end, llvm::function_ref<void(Value *)> body) {
  if (end == first + 1)
    body(word(first));
  else
    loop(word(first), word(end - 1), body);
}

void Emitter::failIf(Value *condition, SourceLoc loc, const std::string &message, Value *offender, const Type *type) {
  if (condition == ir.getFalse())
    return;
  rarely(condition, [&] {
    if (onFailure != nullptr) {
      ir.CreateBr(onFailure);
      return;
    }
    auto *call = llvm::cast<llvm::CallInst>(
        callRuntime("aptc_fail", unit.nothing,
                    {aptcContext(), word(unit.builder.failure(loc, message, type)), offender ? offender : word(0)}));
    call->getCalledFunction()->setDoesNotReturn();
    call->getCalledFunction()->addFnAttr(llvm::Attribute::Cold);
    ir.CreateUnreachable();
  });
}

std::pair<Value *, Value *> Emitter::familyBounds(const Exprs &bounds, SourceLoc loc) {
  Value *low = value(bounds[0]);
  Value *high = value(bounds[1]);
  failIf(ir.CreateICmpSGT(low, high), loc, "the range of this par is empty");
  return {low, high};
}

Value *Emitter::field(Value *base, int64_t bytes) {
  return bytes == 0 ? base : ir.CreateInBoundsPtrAdd(base, word(bytes));
}

void Emitter::copy(Value *place, Value *source, const Type *type) {
  if (type->isScalar())
    ir.CreateStore(source, place);
  else
    ir.CreateMemCpy(place, llvm::Align(8), source, llvm::Align(8), uint64_t{type->width} * 8);
}

Value *Emitter::temporary(int64_t words) {
  auto &[pool, used] = temporaries[words];
  if (used == pool.size()) {
    llvm::IRBuilder<> entry(&function->getEntryBlock(), function->getEntryBlock().begin());
    pool.push_back(entry.CreateAlloca(llvm::ArrayType::get(unit.word, words), nullptr, "words"));
    stackWords += words;
  }
  return pool[used++];
}

void Emitter::reuseTemporaries() {
  for (auto &[size, pool] : temporaries)
    pool.second = 0;
}

Value *Emitter::variable(const llvm::Twine &name) {
  return llvm::IRBuilder<>(&function->getEntryBlock(), function->getEntryBlock().begin())
      .CreateAlloca(unit.word, nullptr, name);
}

Value *Emitter::callRuntime(llvm::StringRef name, llvm::Type *result, llvm::ArrayRef<Value *> arguments) {
  llvm::SmallVector<llvm::Type *> types;
  for (const Value *argument : arguments)
    types.push_back(argument->getType());
  return ir.CreateCall(unit.declare(name, result, types), arguments);
}

Value *Emitter::aptcContext() {
  Value *first = function->getArg(0);
  return inLoop ? ir.CreateLoad(unit.pointer, field(first, offsetof(AptcLoop, context))) : first;
}

} // namespace aptc::codegen
