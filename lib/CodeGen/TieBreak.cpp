#include "TieBreak.h"

#include <llvm/IR/MDBuilder.h>

namespace aptc::codegen {
namespace {

using llvm::BasicBlock;

/// A mispredicted branch costs as much as several steps, so each kind of choice ends in as few branches as it can.
class TieBreak {
public:
  TieBreak(LoopEmitter &emitter, llvm::ArrayRef<Value *> enabled, llvm::ArrayRef<BasicBlock *> targets,
           llvm::ArrayRef<uint64_t> preferred)
      : emitter(emitter), ir(emitter.ir), word(emitter.unit.word), enabled(enabled), targets(targets),
        preferred(preferred) {}

  void betweenTwo() {
    BasicBlock *tie = emitter.block("tie");
    for (size_t i = 0; i < 2; ++i) {
      if (enabled[i] == ir.getTrue())
        continue;
      BasicBlock *next = i == 0 && enabled[1] != ir.getTrue() ? emitter.block("first") : tie;
      ir.CreateCondBr(enabled[i], next, targets[1 - i]);
      ir.SetInsertPoint(next);
    }
    if (ir.GetInsertBlock() != tie)
      ir.CreateBr(tie);
    ir.SetInsertPoint(tie);
    if (!preferred.empty()) {
      BasicBlock *even = emitter.block("even_tie");
      ir.CreateCondBr(isEven(), even, targets[std::countr_zero(preferred[0])], unlikely());
      ir.SetInsertPoint(even);
    }
    ir.CreateCondBr(ir.CreateIsNeg(emitter.callRuntime("aptc_loop_bits", word, {emitter.state})), targets[0],
                    targets[1]);
  }

  void amongMany() {
    Value *index = enabled.size() <= 64 ? pickBit() : select();
    llvm::SwitchInst *cases = ir.CreateSwitch(index, emitter.unreachable());
    for (size_t i = 0; i < targets.size(); ++i)
      cases->addCase(ir.getInt64(i), targets[i]);
  }

private:
  Value *isEven() {
    return ir.CreateIsNotNull(emitter.load(emitter.field(emitter.state, offsetof(AptcLoop, evenTies)), "even_ties"));
  }

  llvm::MDNode *unlikely() { return llvm::MDBuilder(ir.getContext()).createUnlikelyBranchWeights(); }

  Value *pickBit() {
    const llvm::ArrayRef<uint64_t> larger = takeSingles();
    Value *all = mask();
    Value *only = ir.CreateBinaryIntrinsic(llvm::Intrinsic::cttz, all, ir.getTrue());
    BasicBlock *from = ir.GetInsertBlock();
    BasicBlock *tie = emitter.block("tie");
    BasicBlock *decided = emitter.block("decided");
    ir.CreateCondBr(ir.CreateIsNull(ir.CreateAnd(all, ir.CreateSub(all, ir.getInt64(1)))), decided, tie);
    ir.SetInsertPoint(tie);
    Value *winner = emitter.callRuntime("aptc_loop_tie", word, {emitter.state, narrow(all, larger)});
    ir.CreateBr(decided);
    ir.SetInsertPoint(decided);
    llvm::PHINode *index = ir.CreatePHI(word, 2);
    index->addIncoming(only, from);
    index->addIncoming(winner, tie);
    return index;
  }

  /// Unless ties are even, takes an enabled step that is a preferred set by itself. Returns the other sets.
  llvm::ArrayRef<uint64_t> takeSingles() {
    const llvm::ArrayRef<uint64_t> singles = preferred.take_while(std::has_single_bit<uint64_t>);
    if (singles.empty())
      return preferred;
    BasicBlock *among = emitter.block("among");
    BasicBlock *next = emitter.block("preferred");
    ir.CreateCondBr(isEven(), among, next, unlikely());
    for (const uint64_t &single : singles) {
      ir.SetInsertPoint(next);
      next = &single == &singles.back() ? among : emitter.block("preferred");
      ir.CreateCondBr(enabled[std::countr_zero(single)], targets[std::countr_zero(single)], next);
    }
    ir.SetInsertPoint(among);
    return preferred.drop_front(singles.size());
  }

  /// Unless ties are even, keeps only the first of the sets that has one of the tied steps.
  Value *narrow(Value *tied, llvm::ArrayRef<uint64_t> sets) {
    Value *kept = tied;
    for (const uint64_t set : llvm::reverse(sets)) {
      Value *part = ir.CreateAnd(tied, set);
      kept = ir.CreateSelect(ir.CreateIsNull(part), kept, part);
    }
    return sets.empty() ? tied : ir.CreateSelect(isEven(), tied, kept);
  }

  Value *mask() {
    Value *mask = ir.CreateZExt(enabled.back(), word);
    for (Value *bit : llvm::reverse(enabled.drop_back()))
      mask = ir.CreateAdd(ir.CreateShl(mask, 1), ir.CreateZExt(bit, word));
    return mask;
  }

  Value *select() {
    Value *flags = emitter.temporary(std::ssize(enabled));
    for (size_t i = 0; i < enabled.size(); ++i)
      ir.CreateStore(ir.CreateZExt(enabled[i], word), emitter.at(flags, static_cast<int64_t>(i)));
    return emitter.callRuntime("aptc_loop_select", word, {emitter.state, flags, ir.getInt64(enabled.size())});
  }

  LoopEmitter &emitter;
  llvm::IRBuilder<> &ir;
  llvm::Type *word;
  llvm::ArrayRef<Value *> enabled;
  llvm::ArrayRef<BasicBlock *> targets;
  llvm::ArrayRef<uint64_t> preferred;
};

} // namespace

void emitTieBreak(LoopEmitter &emitter, llvm::ArrayRef<Value *> enabled, llvm::ArrayRef<BasicBlock *> targets,
                  llvm::ArrayRef<uint64_t> preferred) {
  if (targets.size() == 1) {
    emitter.ir.CreateBr(targets[0]);
    return;
  }
  TieBreak tieBreak(emitter, enabled, targets, preferred);
  if (targets.size() == 2)
    tieBreak.betweenTwo();
  else
    tieBreak.amongMany();
}

} // namespace aptc::codegen
