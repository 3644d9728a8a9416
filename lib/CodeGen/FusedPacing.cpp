// The usual case of runtime/Loop/FusedPacing.cpp, written out for one location. That leaves out whatever the plan shows
// to be needless: a time for a move that has no choice, and the comparison of moves that cannot be rivals.

#include "FusedPacing.h"

#include "TieBreak.h"

namespace aptc::codegen {
namespace {

class FirstDue {
public:
  FirstDue(LoopEmitter &emitter, const PacedLocation &location)
      : emitter(emitter), ir(emitter.ir), location(location), transitions(location.place.transitions) {}

  void emit(llvm::ArrayRef<llvm::BasicBlock *> targets) {
    for (size_t i = 0; i < transitions.size(); ++i)
      moves.push_back(look(i));
    std::vector<Value *> ranks;
    Value *best = nullptr;
    for (size_t i = 0; i < transitions.size(); ++i) {
      ranks.push_back(rankOf(i));
      best = best ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::umin, best, ranks.back()) : ranks.back();
    }
    Value *time = ir.CreateLShr(best, 1);
    emitter.branch(ir.CreateICmpSLE(time, least(location.life, emitter.get(offsetof(AptcLoop, limit), "limit"))), [&] {
      emitter.moveTo(time, location.now);
      std::vector<Value *> enabled;
      std::vector<llvm::BasicBlock *> chosen;
      for (size_t i = 0; i < transitions.size(); ++i) {
        enabled.push_back(ir.CreateICmpEQ(ranks[i], best));
        chosen.push_back(forgetTimes(i, targets[i]));
      }
      emitTieBreak(emitter, enabled, chosen);
    });
  }

private:
  struct Move {
    Value *isLive; ///< It has a window left.
    Value *first;
    Value *last;
    Value *due; ///< Not before `first`.
  };

  Value *least(Value *one, Value *other) { return ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, one, other); }
  Value *greatest(Value *one, Value *other) { return ir.CreateBinaryIntrinsic(llvm::Intrinsic::smax, one, other); }
  Value *keptBy(size_t i) { return emitter.loopWord(emitter.layout.runtime.dues + transitions[i].edge->place); }

  Move look(size_t i) {
    const auto [opens, last] = location.windows[i];
    Value *first = greatest(opens, location.now);
    Value *isLive = ir.CreateICmpSLE(first, least(last, emitter.word(rt::Never - 1)));
    if (!transitions[i].hasChoice)
      return {isLive, first, last, first};
    Value *kept = keptBy(i);
    emitter.branch(ir.CreateIsNull(emitter.load(kept)), [&, last = last] {
      emitter.branch(ir.CreateICmpSLT(first, last), [&] {
        ir.CreateStore(emitter.callRuntime("aptc_loop_keep_time", emitter.unit.word, {emitter.state, first, last}),
                       kept);
      });
    });
    return {isLive, first, last, greatest(ir.CreateSub(emitter.load(kept), emitter.word(1)), first)};
  }

  /// The end of a move under `latest`.
  Value *endOf(size_t i) {
    const Move &move = moves[i];
    if (transitions[i].hasChoice)
      return ir.CreateSelect(ir.CreateIsNull(emitter.load(keptBy(i))), move.first,
                             ir.CreateSub(emitter.load(keptBy(i)), emitter.word(1)));
    if (!plan::isUrgent(transitions[i].step))
      return move.first;
    Value *room = ir.CreateSub(emitter.word(rt::Never - 1), move.first);
    Value *cut = ir.CreateAdd(move.first, least(emitter.get(offsetof(AptcLoop, maxWait), "max_wait"), room));
    return ir.CreateSelect(ir.CreateICmpEQ(move.last, emitter.word(rt::Never)), cut, move.last);
  }

  /// Twice the time at which the move is due, and one more if only a deadline needs it. All ones if it is never due.
  Value *rankOf(size_t i) {
    const Move &move = moves[i];
    Value *never = emitter.word(-1);
    Value *plain = ir.CreateSelect(move.isLive, ir.CreateShl(move.due, 1), never);
    if (transitions[i].rivals.empty())
      return plain;
    Value *rank = emitter.variable("rank");
    ir.CreateStore(plain, rank);
    emitter.branch(ir.CreateICmpEQ(emitter.get(offsetof(AptcLoop, pacing)), emitter.word(rt::PacedLate)), [&] {
      const uint32_t takers = transitions[i].edge->takers;
      Value *end = endOf(i);
      Value *close = never;
      Value *unrivalled = ir.CreateAnd(location.mortal, takers);
      for (const int32_t other : transitions[i].rivals) {
        Value *isRival = ir.CreateAnd(moves[other].isLive, ir.CreateICmpSGT(endOf(other), end));
        close = ir.CreateSelect(isRival, greatest(close, moves[other].last), close);
        unrivalled = ir.CreateSelect(isRival, ir.CreateAnd(unrivalled, ~transitions[other].edge->takers), unrivalled);
      }
      Value *needed = ir.CreateAnd(ir.CreateIsNotNeg(close), ir.CreateIsNotNull(unrivalled));
      Value *outlasts = ir.CreateAnd(ir.CreateICmpSLT(close, move.last), move.isLive);
      Value *waited = ir.CreateShl(greatest(move.due, ir.CreateAdd(close, emitter.word(1))), 1);
      ir.CreateStore(ir.CreateSelect(needed, ir.CreateOr(plain, 1), ir.CreateSelect(outlasts, waited, never)), rank);
    });
    return emitter.load(rank);
  }

  /// A block that goes on to `target`, once the components of that transition have lost the times of their moves.
  llvm::BasicBlock *forgetTimes(size_t taken, llvm::BasicBlock *target) {
    const llvm::IRBuilderBase::InsertPointGuard guard(ir);
    llvm::BasicBlock *result = emitter.block("paced");
    ir.SetInsertPoint(result);
    for (size_t i = 0; i < transitions.size(); ++i)
      if (!plan::isUrgent(transitions[i].step) && (transitions[i].edge->takers & transitions[taken].edge->takers) != 0)
        ir.CreateStore(emitter.word(0), keptBy(i));
    ir.CreateBr(target);
    return result;
  }

  LoopEmitter &emitter;
  llvm::IRBuilder<> &ir;
  const PacedLocation &location;
  const std::vector<plan::Transition> &transitions;
  std::vector<Move> moves;
};

} // namespace

void emitFirstDue(LoopEmitter &emitter, const PacedLocation &location, llvm::ArrayRef<llvm::BasicBlock *> targets) {
  FirstDue(emitter, location).emit(targets);
}

} // namespace aptc::codegen
