// A mispredicted branch costs as much as several steps, so each kind of choice ends in as few branches as it can.

#include "TieBreak.h"

namespace aptc::codegen {
namespace {

using llvm::ArrayRef;
using llvm::BasicBlock;

void betweenTwo(LoopEmitter &emitter, ArrayRef<Value *> enabled, ArrayRef<BasicBlock *> targets) {
  llvm::IRBuilder<> &ir = emitter.ir;
  for (size_t i = 0; i < 2; ++i) {
    if (enabled[i] == ir.getTrue())
      continue;
    BasicBlock *next = emitter.block("tie");
    ir.CreateCondBr(enabled[i], next, targets[1 - i]);
    ir.SetInsertPoint(next);
  }
  ir.CreateCondBr(ir.CreateIsNeg(emitter.randomBits()), targets[0], targets[1]);
}

Value *pickBit(LoopEmitter &emitter, ArrayRef<Value *> enabled) {
  llvm::IRBuilder<> &ir = emitter.ir;
  llvm::Type *word = emitter.unit.word;
  Value *mask = ir.CreateZExt(enabled.back(), word);
  for (Value *bit : llvm::reverse(enabled.drop_back()))
    mask = ir.CreateAdd(ir.CreateShl(mask, 1), ir.CreateZExt(bit, word));
  Value *only = ir.CreateBinaryIntrinsic(llvm::Intrinsic::cttz, mask, ir.getTrue());
  BasicBlock *from = ir.GetInsertBlock();
  BasicBlock *tie = emitter.block("tie");
  BasicBlock *decided = emitter.block("decided");
  ir.CreateCondBr(ir.CreateIsNull(ir.CreateAnd(mask, ir.CreateSub(mask, ir.getInt64(1)))), decided, tie);
  ir.SetInsertPoint(tie);
  Value *winner = emitter.callRuntime("aptc_loop_tie", word, {emitter.state, mask});
  ir.CreateBr(decided);
  ir.SetInsertPoint(decided);
  llvm::PHINode *index = ir.CreatePHI(word, 2);
  index->addIncoming(only, from);
  index->addIncoming(winner, tie);
  return index;
}

Value *pickFlag(LoopEmitter &emitter, ArrayRef<Value *> enabled) {
  llvm::IRBuilder<> &ir = emitter.ir;
  Value *flags = emitter.temporary(std::ssize(enabled));
  for (int64_t first = 0, end = 0; first < std::ssize(enabled); first = end) {
    while (end < std::ssize(enabled) && enabled[end] == enabled[first])
      ++end;
    Value *flag = ir.CreateZExt(enabled[first], emitter.unit.word);
    emitter.forRange(first, end,
                     [&](Value *i) { ir.CreateStore(flag, ir.CreateInBoundsGEP(emitter.unit.word, flags, i)); });
  }
  return emitter.callRuntime("aptc_loop_select", emitter.unit.word,
                             {emitter.state, flags, ir.getInt64(enabled.size())});
}

} // namespace

void emitTieBreak(LoopEmitter &emitter, ArrayRef<Value *> enabled, ArrayRef<BasicBlock *> targets) {
  llvm::IRBuilder<> &ir = emitter.ir;
  if (targets.size() == 1) {
    ir.CreateBr(targets[0]);
    return;
  }
  if (targets.size() == 2)
    return betweenTwo(emitter, enabled, targets);
  Value *index = enabled.size() <= 64 ? pickBit(emitter, enabled) : pickFlag(emitter, enabled);
  llvm::SwitchInst *cases = ir.CreateSwitch(index, emitter.unreachable());
  for (size_t i = 0; i < targets.size(); ++i)
    cases->addCase(ir.getInt64(i), targets[i]);
}

} // namespace aptc::codegen
