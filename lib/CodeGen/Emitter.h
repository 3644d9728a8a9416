#pragma once

#include "Draft.h"
#include "Unit.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/IR/IRBuilder.h>

namespace aptc::codegen {

using llvm::Value;

/// Emits expressions and structured control flow into one function.
///
/// A scalar is a word, a real its bits, and an aggregate a pointer to words that must not be written. Inside, an
/// aggregate is a Draft until a pointer to it is asked for. Each expression is emitted once in a scope, and so are all
/// that differ from it only in their positions.
class Emitter {
public:
  /// Values that are emitted while it lives are forgotten afterwards, since they need not dominate what follows.
  class Scope {
  public:
    explicit Scope(Emitter &emitter) : emitter(emitter), mark(emitter.trail.size()) {}
    Scope(const Scope &) = delete;
    ~Scope();

  private:
    Emitter &emitter;
    size_t mark;
  };

  using Action = llvm::function_ref<void()>;
  using Write = std::function<void()>;

  /// The function's first argument is the AptcContext, or with `inLoop` the AptcLoop. `ranges` says which checks can
  /// go.
  Emitter(Unit &unit, llvm::Function *function, Ranges &ranges, bool inLoop = false);
  Emitter(const Emitter &) = delete;
  ~Emitter() { skipUnusedBuilds(); }

  /// Says which line the code that follows comes from, if line tables were asked for.
  void locate(SourceLoc loc);

  void bind(const Variable *variable, Value *value);
  /// Forgets every value that was emitted, until the scope ends. Call it when the memory behind variables has changed.
  void forget();
  /// To the words at `offset` from `base`, which are read where they are first used.
  void bindMemory(const Variable *variable, Value *base, int64_t offset);

  Value *value(const Expr *expr);
  Value *test(const Expr *condition); ///< As one bit.
  Value *real(const Expr *expr);      ///< A real or an integer, as a double.
  void store(const Expr *expr, Value *place);
  /// Evaluates `expr` for `place`, and defers the writes, so that other assignments can still read the old value. `old`
  /// is the variable that lies there, or null. Only what differs from it is written, as far as that can be told.
  void prepareAssignment(const Expr *expr, const Expr *old, Value *place, std::vector<Write> &writes);
  /// A value that later writes leave alone.
  Value *detached(const Expr *expr);
  /// The greatest or least of the times and `initial`, which may be null.
  Value *extreme(Op op, const Exprs &times, Value *initial);
  /// Whether evaluating it needlessly is harmless and quick.
  bool isSpeculable(const Expr *expr);

  llvm::BasicBlock *block(const llvm::Twine &name);
  void branch(Value *condition, Action yes, Action no = {});
  void rarely(Value *condition, Action body, Action otherwise = {});
  /// Goes on only if all guards hold.
  void require(const Exprs &guards, llvm::BasicBlock *otherwise);
  /// From `low` to `high`, both included.
  void loop(Value *low, Value *high, llvm::function_ref<void(Value *)> body);
  /// From `first` up to but not including `end`, which is greater. A single round is no loop.
  void forRange(int64_t first, int64_t end, llvm::function_ref<void(Value *)> body);
  /// "{}" in the message stands for `offender`, a value of `type`.
  void failIf(Value *condition, SourceLoc loc, const std::string &message, Value *offender = nullptr,
              const Type *type = nullptr);
  /// These fail unless a list of that length has such an element, or room for one more, for the operation `update`.
  void requireElement(const Expr *update, Value *index, Value *length);
  void requireRoom(const Expr *update, Value *length);
  /// Fails unless the weights or the arguments of the distribution are valid.
  void validate(const Binder &binder);
  /// The bounds of a `par`, which must not be empty.
  std::pair<Value *, Value *> familyBounds(const Exprs &bounds, SourceLoc loc);

  Value *at(Value *base, int64_t words) { return field(base, words * 8); }
  Value *field(Value *base, int64_t bytes);
  Value *load(Value *place, const llvm::Twine &name = "") { return ir.CreateLoad(unit.word, place, name); }
  /// Stores a scalar, or copies an aggregate.
  void copy(Value *place, Value *source, const Type *type);
  /// Words on the stack that last until `reuseTemporaries`.
  Value *temporary(int64_t words);
  void reuseTemporaries();
  /// A word on the stack that lasts.
  Value *variable(const llvm::Twine &name);
  [[nodiscard]] int64_t temporaryBytes() const { return stackWords * 8; }
  Value *callRuntime(llvm::StringRef name, llvm::Type *result, llvm::ArrayRef<Value *> arguments);
  Value *aptcContext();
  llvm::ConstantInt *word(int64_t value) { return ir.getInt64(value); }

  Unit &unit;
  llvm::Function *const function;
  llvm::IRBuilder<> ir;
  Ranges &ranges;
  /// If set, a failure jumps here instead of being reported.
  llvm::BasicBlock *onFailure = nullptr;

protected:
  Draft draft(const Expr *expr);
  void write(const Draft &draft, Value *place, const Type *type);

  /// Whether calls may be emitted in line and folds put off. That makes faster code, but more of it.
  bool opensCalls = false;

private:
  class Arms;

  struct Known {
    Value *value = nullptr;
    Value *bit = nullptr;
    Value *base = nullptr; ///< For a variable in memory.
    int64_t offset = 0;
    std::shared_ptr<const Draft> draft;
  };

  /// While it lives, nothing that was bound or emitted before is known.
  class Isolation {
  public:
    explicit Isolation(Emitter &emitter)
        : emitter(emitter), known(std::exchange(emitter.known, decltype(known)())),
          trail(std::exchange(emitter.trail, {})) {}
    Isolation(const Isolation &) = delete;
    ~Isolation() {
      emitter.known = std::move(known);
      emitter.trail = std::move(trail);
    }

  private:
    Emitter &emitter;
    llvm::DenseMap<const Expr *, Known> known;
    std::vector<std::pair<const Expr *, Known>> trail;
  };

  /// The code that writes a draft to a temporary. It is skipped if the place gains no use beyond those of that code.
  struct Build {
    llvm::BranchInst *entry;
    Value *place;
    unsigned uses;
  };

  /// A real lies between these, both included.
  struct RealBounds {
    double low;
    double high;
  };

  Known lookup(const Expr *expr) const;
  void remember(const Expr *expr, Known facts);
  Value *read(Value *place, const Type *type, const llvm::Twine &name = "");
  Value *select(const Expr *expr, bool asBit);
  Value *compute(const Expr *expr);
  Value *compare(const Expr *expr);

  // Arithmetic.cpp
  Value *arithmetic(const Expr *expr);
  Value *checkedOperation(const Expr *expr, Op op, Value *left, Value *right);
  Value *divide(const Expr *expr, Value *left, Value *right);
  RealBounds realBounds(const Expr *expr);
  RealBounds uncheckedBounds(const Expr *expr);
  Value *realArithmetic(const Expr *expr);
  Value *realFunction(const Expr *expr);
  Value *convert(const Expr *expr);
  Value *rescale(const Expr *expr, Value *value, int64_t factor, int64_t divisor, const char *inexact);
  Value *toWhole(const Expr *expr, Value *number);

  // Aggregates.cpp
  Draft computeDraft(const Expr *expr);
  void bindDraft(const Expr *expr, Draft draft);
  Value *wordOf(const Expr *whole, const Extent &extent);
  Value *checkedIndex(const Expr *expr);
  Extent accessedBy(const Expr *expr);
  void setPart(Draft &whole, const Extent &extent, const Expr *part);
  Draft draftAppend(const Expr *expr);
  Draft draftRemove(const Expr *expr);
  Draft draftConstruct(const Expr *expr);
  Draft draftFold(const Expr *expr);
  Value *fold(const Expr *expr);
  /// Null unless the fold is a search or an extreme that needs no branch on its data.
  Value *foldWithoutBranches(const Expr *expr);
  void runFold(const Expr *expr, Value *place, Value *low, Value *high);
  void buildAhead(const Expr *body, llvm::DenseSet<const Expr *> &seen);
  void accumulate(const Expr *body, const Expr *accumulator, Value *place);

  // Calls.cpp
  Value *call(const Expr *expr);
  Draft draftCall(const Expr *expr);
  bool openCall(const Expr *call, llvm::function_ref<void(const Expr *)> body);
  Value *emitCall(const Expr *call, Value *result);

  // Draft.cpp
  Value *wordsIn(const Distance &distance);
  Value *pointerTo(const Address &address);
  Value *readWord(const Draft &draft, const Extent &extent);
  std::optional<Draft> readWords(const Draft &draft, const Extent &extent);
  std::optional<Draft> readPart(const Draft &draft, const Extent &extent);
  void replacePart(Draft &whole, const Extent &extent, Draft part, const Type *type);
  Draft draftChoice(const Expr *expr);
  Value *newAggregate(const Type *type);
  [[nodiscard]] bool isSettled(Value *pointer) const;
  Value *build(const Draft &draft, const Type *type);
  void skipUnusedBuilds();
  Value *usedBytes(Value *list, const Type *type);
  void moveValue(Value *place, Value *source, const Type *type, bool holdsValue);
  void applyPatches(llvm::ArrayRef<Patch> patches, Value *place, bool holdsValue);
  void stage(Patch &patch, Value *target);

  const bool inLoop;
  llvm::DenseMap<const Expr *, Known> known;
  std::vector<std::pair<const Expr *, Known>> trail;
  llvm::DenseMap<const Expr *, bool> speculable;
  std::map<int64_t, std::pair<std::vector<Value *>, size_t>> temporaries; ///< By size, with how many are in use.
  int64_t stackWords = 0;
  llvm::DenseSet<const Value *> settled; ///< The temporaries that have got their value, and are not written again.
  std::vector<Build> builds;
  llvm::DenseMap<const Expr *, RealBounds> knownRealBounds;
  int peeledCalls = 0; ///< How many calls of recursive functions are open.
};

} // namespace aptc::codegen
