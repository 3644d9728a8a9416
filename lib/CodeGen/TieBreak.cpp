#include "TieBreak.h"

#include <llvm/IR/MDBuilder.h>

namespace aptc::codegen {
namespace {

using llvm::BasicBlock;

constexpr uint64_t Multiplier = 0xD1342543DE82EF95ULL;
/// One tie in 2^4 ignores the favourite.
constexpr unsigned FavouriteBits = 4;
constexpr size_t MaxTabulated = 6;
constexpr uint64_t TableColumns = 60; ///< Divisible by every count up to MaxTabulated.

/// A mispredicted branch costs as much as several steps, so each kind of choice ends in as few branches as it can.
class TieBreak {
public:
  TieBreak(LoopEmitter &emitter, llvm::ArrayRef<Value *> enabled, llvm::ArrayRef<BasicBlock *> targets)
      : emitter(emitter), ir(emitter.ir), word(emitter.unit.word), enabled(enabled), targets(targets) {}

  void favour(size_t favourite) {
    std::vector<Value *> others(enabled.begin(), enabled.end());
    others.erase(others.begin() + static_cast<ptrdiff_t>(favourite));
    // In arithmetic, since LLVM would turn a conjunction into two branches.
    Value *threshold = ir.CreateShl(ir.CreateZExt(ir.CreateOr(others), word), 64 - FavouriteBits);
    BasicBlock *even = emitter.block("even_tie");
    ir.CreateCondBr(ir.CreateICmpULT(randomBits(), threshold), even, targets[favourite],
                    llvm::MDBuilder(ir.getContext()).createUnlikelyBranchWeights());
    ir.SetInsertPoint(even);
  }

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
    ir.CreateCondBr(ir.CreateIsNeg(randomBits()), targets[0], targets[1]);
  }

  void amongMany() {
    Value *index = enabled.size() <= MaxTabulated ? lookUp()
                   : enabled.size() <= 64         ? emitter.callRuntime("aptc_loop_tie", word, {emitter.state, mask()})
                                                  : select();
    llvm::SwitchInst *cases = ir.CreateSwitch(index, emitter.unreachable());
    for (size_t i = 0; i < targets.size(); ++i)
      cases->addCase(ir.getInt64(i), targets[i]);
  }

private:
  /// Only the upper half is any good.
  Value *randomBits() {
    Value *place = emitter.field(emitter.state, offsetof(AptcLoop, ties));
    Value *bits = emitter.load(place, "ties");
    ir.CreateStore(ir.CreateAdd(ir.CreateMul(bits, ir.getInt64(Multiplier)), ir.getInt64(1)), place);
    return bits;
  }

  Value *mask() {
    Value *mask = ir.CreateZExt(enabled.back(), word);
    for (Value *bit : llvm::reverse(enabled.drop_back()))
      mask = ir.CreateAdd(ir.CreateShl(mask, 1), ir.CreateZExt(bit, word));
    return mask;
  }

  /// Row m holds the positions of the bits of m, each equally often.
  llvm::Constant *table() {
    llvm::Module &module = emitter.unit.module;
    if (llvm::GlobalVariable *made = module.getNamedGlobal("tie_table"))
      return made;
    std::vector<uint8_t> entries(TableColumns);
    for (unsigned row = 1; row < 1U << MaxTabulated; ++row)
      for (unsigned bit = 0; bit < MaxTabulated; ++bit)
        entries.insert(entries.end(), (row >> bit & 1) * TableColumns / std::popcount(row), bit);
    llvm::Constant *bytes = llvm::ConstantDataArray::get(module.getContext(), entries);
    return new llvm::GlobalVariable(module, bytes->getType(), true, llvm::GlobalValue::PrivateLinkage, bytes,
                                    "tie_table");
  }

  Value *lookUp() {
    Value *column = ir.CreateLShr(ir.CreateMul(ir.CreateLShr(randomBits(), 32), ir.getInt64(TableColumns)), 32);
    Value *offset = ir.CreateAdd(ir.CreateMul(mask(), ir.getInt64(TableColumns)), column);
    return ir.CreateZExt(ir.CreateLoad(ir.getInt8Ty(), ir.CreateInBoundsPtrAdd(table(), offset)), word);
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
};

} // namespace

void emitTieBreak(LoopEmitter &emitter, llvm::ArrayRef<Value *> enabled, llvm::ArrayRef<BasicBlock *> targets,
                  std::optional<size_t> favourite) {
  if (targets.size() == 1) {
    emitter.ir.CreateBr(targets[0]);
    return;
  }
  TieBreak tieBreak(emitter, enabled, targets);
  if (favourite)
    tieBreak.favour(*favourite);
  if (targets.size() == 2)
    tieBreak.betweenTwo();
  else
    tieBreak.amongMany();
}

} // namespace aptc::codegen
